/** Synapse dedicated SQL pools. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.dialect.synapse;
