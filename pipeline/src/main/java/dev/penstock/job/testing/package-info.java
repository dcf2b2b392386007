/** Runs the tests that a job file holds. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.job.testing;
