/** Columns, their types, what a write asks of a table, and the fitting of values. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.table;
