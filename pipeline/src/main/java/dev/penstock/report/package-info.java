/** How rows and runs are shown: tables, CSV, JSON Lines, the summary and the reports. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.report;
