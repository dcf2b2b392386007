/** Repeats work that met a transient fault. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.retry;
