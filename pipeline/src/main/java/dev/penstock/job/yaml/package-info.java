/** Reads YAML into values that know their line. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.job.yaml;
