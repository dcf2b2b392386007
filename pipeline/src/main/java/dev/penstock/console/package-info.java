/** What a command writes to its terminal. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.console;
