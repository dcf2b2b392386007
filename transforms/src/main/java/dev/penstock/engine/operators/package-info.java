/** The DoFns that run a plan, and the tables that they keep. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.engine.operators;
