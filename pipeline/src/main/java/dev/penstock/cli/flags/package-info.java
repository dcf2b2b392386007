/** The flags that several commands share. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.cli.flags;
