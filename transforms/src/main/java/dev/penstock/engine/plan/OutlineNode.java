package dev.penstock.engine.plan;

import dev.penstock.engine.operators.FusedRows;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatchCoder;
import java.util.List;
import org.apache.beam.sdk.transforms.Create;

/**
 * A step that cannot be analysed, since an input's schema is unknown. It only shows what feeds it.
 */
final class OutlineNode extends PlanNode {
  final List<PlanNode> inputs;

  OutlineNode(String name, List<PlanNode> inputs) {
    super(inputs.get(0).pipeline, name, Hidden.UNKNOWN);
    this.inputs = inputs;
  }

  @Override
  FusedRows build() {
    FusedRows none =
        FusedRows.of(
            pipeline.apply(name + "/None", Create.empty(new RowBatchCoder(Hidden.UNKNOWN, 0))));
    return none.then(batch -> batch, none.coder());
  }
}
