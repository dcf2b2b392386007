package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.operators.FusedRows;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;

/**
 * The rows that break no rule. All rows, with their verdicts, also go to the pipeline's auditor.
 */
final class RuleNode extends QueryNode {
  final Rules rules;
  private final PlanNode judged;

  RuleNode(
      Rules rules, PlanNode judged, LogicalPlan passed, Catalyst catalyst, Evaluation evaluation) {
    super(judged.pipeline, evaluation.step(), passed, catalyst, evaluation);
    this.rules = rules;
    this.judged = judged;
    judged.keep();
  }

  @Override
  public void optimize() {
    super.optimize();
    judged.optimize();
  }

  @Override
  FusedRows build() {
    judged.lower();
    ((Rules.Auditor) pipeline).audit(rules, judged.output());
    return super.build();
  }
}
