/** Finds a database's dialect, and asks it questions outside a run. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.connect;
