/** The plan of a job: Catalyst compiles its steps, and the planner lowers them to Beam. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.engine.plan;
