/** The data pool of a SQL Server Big Data Cluster. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.dialect.datapool;
