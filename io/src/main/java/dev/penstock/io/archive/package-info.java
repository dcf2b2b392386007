/** Compressed files and ZIP archives, and the limit on what they may expand to. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.archive;
