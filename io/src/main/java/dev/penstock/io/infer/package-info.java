/** Reads values from text, and infers their types. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.infer;
