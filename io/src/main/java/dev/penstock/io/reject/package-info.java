/** What rules and tables refuse, on its way to the driver. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.reject;
