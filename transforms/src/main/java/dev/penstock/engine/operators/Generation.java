package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import java.util.List;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Generator;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.plans.logical.Generate;
import org.jspecify.annotations.Nullable;

/** Runs explode and the other generators: any number of rows for each row. */
public final class Generation implements BatchOperator {
  private final Evaluation evaluation;
  private final List<Attribute> input;
  private final Expression generator;
  private final List<Expression> result;
  private final int generated;
  private final boolean outer;
  private transient @Nullable UnsafeProjection compiled;

  public Generation(Evaluation evaluation, Generate plan) {
    this.evaluation = evaluation;
    input = Seqs.list(plan.child().output());
    generator = Expressions.bind((Expression) plan.generator(), input);
    result =
        Expressions.bindAll(
            Seqs.list(plan.output()),
            Seqs.concat(input, Expressions.nullable(plan.generatorOutput())));
    generated = plan.generatorOutput().size();
    outer = plan.outer();
  }

  @Override
  public RowBatch apply(RowBatch batch) {
    UnsafeProjection projection =
        compiled != null ? compiled : evaluation.configured(() -> Expressions.projection(result));
    compiled = projection;
    BatchBuilder rows = new BatchBuilder();
    JoinedRow joined = new JoinedRow();
    InternalRow nulls = new GenericInternalRow(generated);
    evaluation.forEachRow(
        batch,
        Expressions.schemaOf(input),
        row -> {
          scala.collection.Iterator<InternalRow> made =
              ((Generator) generator).eval(row).toIterator();
          if (outer && !made.hasNext()) {
            rows.add(projection.apply(joined.apply(row, nulls)));
          }
          while (made.hasNext()) {
            rows.add(projection.apply(joined.apply(row, made.next())));
          }
        });
    return rows.takeInPlaceOf(batch);
  }
}
