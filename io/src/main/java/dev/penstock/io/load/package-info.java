/** The course of a run: build, stage, audit, publish, clear. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.load;
