/** Runs a job again and again, on the files that are new each time. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.watch;
