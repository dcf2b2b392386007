/** What workers tell the driver, and what the tasks of one process share. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.worker;
