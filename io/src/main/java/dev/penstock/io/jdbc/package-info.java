/** Connections, statements, their retries and their errors. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.jdbc;
