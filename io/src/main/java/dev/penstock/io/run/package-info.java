/** What the readers and writers of one run share. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.run;
