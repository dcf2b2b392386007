/** The commands. Their flags, output and exit codes are public; these classes are not. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.cli;
