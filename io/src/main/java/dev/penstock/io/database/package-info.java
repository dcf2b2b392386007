/** Reads and writes SQL Server tables. */
package dev.penstock.io.database;
