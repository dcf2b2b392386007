/** The embedded database's file, and the journal that makes it survive a kill. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.embedded;
