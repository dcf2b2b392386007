/** The penstock_* tables, and the lease that shows a run to be alive. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.ledger;
