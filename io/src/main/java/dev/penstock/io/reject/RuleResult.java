package dev.penstock.io.reject;

import dev.penstock.io.scan.Reject;
import java.util.List;
import org.apache.spark.sql.types.StructType;

/** What one rule did. It is offered the rows that have passed the step's earlier rules. */
public record RuleResult(
    String step, String rule, StructType schema, long offered, List<Reject> rejects) {
  public long passed() {
    return offered - rejects.size();
  }
}
