/** What a path holds: its files, the entries of its archives, and its partition folders. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.listing;
