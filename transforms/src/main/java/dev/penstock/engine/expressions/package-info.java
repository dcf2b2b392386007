/** Binds, compiles and runs Catalyst's expressions. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.engine.expressions;
