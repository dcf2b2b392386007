/** SQL Server, Azure SQL Database and Managed Instance. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.dialect.sqlserver;
