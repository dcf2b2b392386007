/**
 * Reads Parquet files with Spark's vectorised decoder. {@link dev.penstock.io.parquet.ReadParquet}
 * is the public API.
 */
package dev.penstock.io.parquet;
