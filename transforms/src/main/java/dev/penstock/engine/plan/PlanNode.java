package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toSet;

import dev.penstock.engine.operators.BatchOperator;
import dev.penstock.engine.operators.FusedRows;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A step in the plan of a job. A plan is built in three passes: each step is analysed as it is
 * added, {@link #optimize} runs from the last step to the first, and {@link #lower} from the first
 * to the last.
 */
public abstract class PlanNode {
  public final Pipeline pipeline;
  final String name;
  final boolean knowsFiles;
  private final StructType schema;
  private final SortedSet<Integer> wanted = new TreeSet<>();
  private final List<BatchOperator> observers = new ArrayList<>();
  private int uses;
  private @Nullable FusedRows rows;

  PlanNode(Pipeline pipeline, String name, StructType schema, boolean knowsFiles) {
    this.pipeline = pipeline;
    this.name = name;
    this.schema = Schemas.ofRows(schema).asNullable();
    this.knowsFiles = knowsFiles;
  }

  public static PlanNode of(Pipeline pipeline, String name, Scan scan) {
    return new Read(pipeline, name, scan);
  }

  public static PlanNode of(PCollection<RowBatch> rows) {
    return new Given(rows, RowBatchCoder.of(rows));
  }

  public final StructType schema() {
    return schema;
  }

  /** The reader, if the step is one. */
  public Optional<Scan> scan() {
    return Optional.empty();
  }

  /** A column of a reader. */
  public record Field(Scan scan, String name) {}

  /** The readers' columns that these of the step depend on, by value or through a condition. */
  public Set<Field> fieldsFor(List<Integer> columns) {
    return scan().stream()
        .flatMap(scan -> columns.stream().map(i -> new Field(scan, schema.apply(i).name())))
        .collect(toSet());
  }

  /** Asks for all of the step's columns, in a collection of their own. */
  public final void keep() {
    want(Schemas.positions(schema), true);
  }

  /** Shows the step's batches to an operator. They have all columns only if the step is kept. */
  public final void observe(BatchOperator observer) {
    observers.add(observer);
  }

  /** Adds a use of these columns. A shared use may read the rows more than once. */
  final void want(Collection<Integer> columns, boolean shared) {
    wanted.addAll(columns);
    uses += shared ? 2 : 1;
  }

  /** The positions of the columns that the step's batches have. */
  List<Integer> stored() {
    return List.copyOf(wanted);
  }

  /** Tells the step's inputs what it wants of them. */
  public void optimize() {}

  /** Adds the step to the pipeline. Its last operators wait for a sole user's, to share a DoFn. */
  public final void lower() {
    FusedRows own = build();
    for (BatchOperator observer : observers) {
      own = own.then(observer, own.coder());
    }
    rows = uses == 1 ? own : FusedRows.of(own.source().apply(name, new Output(this, own)));
  }

  abstract FusedRows build();

  FusedRows rows() {
    return rows != null ? rows : build();
  }

  /** The rows of a step that was kept, and has been lowered. */
  public final PCollection<RowBatch> output() {
    return requireNonNull(rows).source();
  }

  /** Runs the passes of a plan that has only this step. */
  public final PCollection<RowBatch> expand() {
    keep();
    optimize();
    lower();
    return output();
  }

  /** Ends a step's DoFn, and shows {@link Lineage} which step a collection came from. */
  static final class Output extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
    final transient PlanNode step;
    private final transient FusedRows rows;

    Output(PlanNode step, FusedRows rows) {
      this.step = step;
      this.rows = rows;
    }

    @Override
    public PCollection<RowBatch> expand(PCollection<RowBatch> source) {
      return rows.collect("Map");
    }
  }

  private static final class Read extends PlanNode {
    private final Scan scan;

    Read(Pipeline pipeline, String name, Scan scan) {
      super(pipeline, name, scan.schema(), true);
      this.scan = scan;
    }

    @Override
    public Optional<Scan> scan() {
      return Optional.of(scan);
    }

    @Override
    FusedRows build() {
      return FusedRows.of(pipeline.apply(name + "/Scan", scan.read(stored())));
    }
  }

  /** Rows that were made outside the plan, and so have all of their columns. */
  static final class Given extends PlanNode {
    final PCollection<RowBatch> given;

    Given(PCollection<RowBatch> given, RowBatchCoder coder) {
      super(given.getPipeline(), given.getName(), coder.schema(), coder.knowsFiles());
      this.given = given;
      keep();
    }

    @Override
    FusedRows build() {
      return FusedRows.of(given);
    }
  }
}
