/** What every file format shares: its contract, the planning of splits, and their audit. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.scan;
