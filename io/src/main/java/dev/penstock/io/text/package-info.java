/** The library of the text formats: encodings, buffers, and splits that guess where they begin. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.text;
