/** Sends rows to staging tables through JdbcIO. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.staging;
