/** Publishes a run's tables together. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.commit;
