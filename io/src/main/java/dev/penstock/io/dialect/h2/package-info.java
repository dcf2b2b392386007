/** H2, as the embedded database and as a server. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.dialect.h2;
