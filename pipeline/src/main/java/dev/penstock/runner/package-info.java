/** Starts Beam and Spark for the commands. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.runner;
