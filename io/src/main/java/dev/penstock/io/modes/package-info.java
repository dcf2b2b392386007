/** What each write mode does with the staged rows, inside the transaction. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.modes;
