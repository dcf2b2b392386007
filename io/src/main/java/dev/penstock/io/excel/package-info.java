/**
 * Reads the sheets of Excel workbooks as streams. {@link dev.penstock.io.excel.ReadExcel} is the
 * public API.
 */
package dev.penstock.io.excel;
