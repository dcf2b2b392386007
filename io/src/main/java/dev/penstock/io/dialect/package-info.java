/** What differs between databases: types, statements, staging and the commit protocol. */
@org.apache.beam.sdk.annotations.Internal
package dev.penstock.io.dialect;
