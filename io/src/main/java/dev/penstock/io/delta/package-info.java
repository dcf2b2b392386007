/**
 * Reads Delta tables: their logs with Delta Kernel, and their rows as Parquet. {@link
 * dev.penstock.io.delta.ReadDelta} is the public API.
 */
package dev.penstock.io.delta;
