/** What an operator does with past runs: undoes one, exports its rejects, and prunes the old. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.repair;
