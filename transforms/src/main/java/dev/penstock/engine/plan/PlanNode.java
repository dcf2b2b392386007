package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;

import dev.penstock.engine.operators.BatchOperator;
import dev.penstock.engine.operators.FusedRows;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowFilter;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructField;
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
  // The schema, and then the hidden fields.
  final StructType fields;
  private final StructType schema;
  private final SortedSet<Integer> wanted = new TreeSet<>();
  private final List<BatchOperator> observers = new ArrayList<>();
  private final List<RowFilter> filters = new ArrayList<>();
  private int uses;
  private @Nullable FusedRows rows;

  PlanNode(Pipeline pipeline, String name, StructType given) {
    this.pipeline = pipeline;
    this.name = name;
    schema = Schemas.ofRows(Hidden.without(given)).asNullable();
    fields =
        new StructType(
            Stream.concat(
                    Arrays.stream(schema.fields()),
                    Arrays.stream(given.fields()).skip(schema.size()))
                .toArray(StructField[]::new));
  }

  public static PlanNode of(Pipeline pipeline, String name, Scan scan) {
    return new Read(pipeline, name, scan);
  }

  public static PlanNode of(PCollection<RowBatch> rows) {
    return new Given(rows, RowBatchCoder.of(rows));
  }

  /** The rows, all with the hidden fields that their coder names. */
  public static PCollection<RowBatch> conformed(PCollection<RowBatch> rows) {
    return of(rows).build().collect("Conform");
  }

  /** The same, for a user's code that will see their values. */
  public static PCollection<RowBatch> handedOut(PCollection<RowBatch> rows) {
    Scans.of(rows.getPipeline()).valuesAreSeen = true;
    return conformed(rows);
  }

  public static boolean handsRowsOut(Pipeline pipeline) {
    return Scans.of(pipeline).valuesAreSeen;
  }

  public final StructType schema() {
    return schema;
  }

  /** The reader, if the step is one. */
  public Optional<Scan> scan() {
    return Optional.empty();
  }

  /** The layout of a kept step's batches. */
  public final StructType withHiddenFields() {
    return fields;
  }

  /** Asks for all of the step's columns, in a collection of their own. */
  public final void keep() {
    want(Schemas.positions(fields), RowFilter.NONE, true);
  }

  /** Shows the step's batches to an operator. They have all columns only if the step is kept. */
  public final void observe(BatchOperator observer) {
    observers.add(observer);
  }

  /**
   * Adds a use of these columns, in the rows that pass a filter. A shared use may read the rows
   * more than once.
   */
  final void want(Collection<Integer> columns, RowFilter filter, boolean shared) {
    filters.add(filter);
    wanted.addAll(columns);
    uses += shared ? 2 : 1;
  }

  /** The positions of the columns that the step's batches have. */
  List<Integer> stored() {
    return List.copyOf(wanted);
  }

  /** What any of its uses may want. */
  final RowFilter filter() {
    return filters.isEmpty() || filters.contains(RowFilter.NONE)
        ? RowFilter.NONE
        : new RowFilter.AnyOf(List.copyOf(filters));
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
    if (uses != 1) {
      Scans.of(pipeline).vouchFor(output());
    }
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
    private final int firstSplit;

    Read(Pipeline pipeline, String name, Scan scan) {
      super(pipeline, name, scan.schema());
      this.scan = scan;
      firstSplit = Scans.of(pipeline).add(scan);
    }

    @Override
    public Optional<Scan> scan() {
      return Optional.of(scan);
    }

    @Override
    FusedRows build() {
      return FusedRows.of(
          pipeline.apply(name + "/Scan", scan.read(stored(), filter(), firstSplit)));
    }
  }

  /** Rows that were made outside the plan, and so have all of their columns. */
  static final class Given extends PlanNode {
    final PCollection<RowBatch> given;

    Given(PCollection<RowBatch> given, RowBatchCoder coder) {
      super(given.getPipeline(), given.getName(), coder.schema());
      this.given = given;
      keep();
    }

    @Override
    FusedRows build() {
      StructType expected = fields;
      FusedRows batches = FusedRows.of(given);
      return !Scans.of(pipeline).mayBeMixed(given)
          ? batches
          : batches.then(batch -> Hidden.conform(batch, expected), batches.coder());
    }
  }
}
