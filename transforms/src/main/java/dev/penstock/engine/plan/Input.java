package dev.penstock.engine.plan;

import dev.penstock.engine.expressions.Seqs;
import dev.penstock.engine.operators.Mapping;
import dev.penstock.rows.Hidden;
import java.util.List;
import java.util.Set;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.types.DataTypeUtils;
import org.apache.spark.sql.connector.catalog.MetadataColumn;
import org.apache.spark.sql.connector.catalog.SupportsMetadataColumns;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/** A step as the leaf of another's plan. An empty LocalRelation would be optimised away. */
public record Input(PlanNode step) implements SupportsMetadataColumns, SupportsRead {
  private static final String METADATA = "_metadata";

  static PlanNode of(DataSourceV2Relation relation) {
    return ((Input) relation.table()).step();
  }

  /** The column _metadata, if the plan has asked a leaf for it. */
  static List<AttributeReference> metadataOf(DataSourceV2Relation leaf) {
    return Seqs.<AttributeReference>list(leaf.output()).stream()
        .skip(of(leaf).schema().size())
        .filter(field -> !Hidden.is(field.name()))
        .toList();
  }

  /** The leaf's attribute for a field of its step. A hidden one that it lacks is made anew. */
  static AttributeReference attribute(DataSourceV2Relation leaf, int position) {
    StructField field = of(leaf).fields.apply(position);
    List<AttributeReference> output = Seqs.list(leaf.output());
    return !Hidden.is(field.name())
        ? output.get(position)
        : output.stream()
            .filter(each -> each.name().equals(field.name()))
            .findFirst()
            .orElseGet(() -> DataTypeUtils.toAttribute(field));
  }

  /** The leaf with these fields of its step, and _metadata if it had that. */
  static LogicalPlan with(DataSourceV2Relation leaf, List<Integer> positions) {
    List<AttributeReference> output =
        Seqs.concat(positions.stream().map(i -> attribute(leaf, i)).toList(), metadataOf(leaf));
    return leaf.copy(
        leaf.table(), Seqs.of(output), leaf.catalog(), leaf.identifier(), leaf.options());
  }

  LogicalPlan relation() {
    return DataSourceV2Relation.create(this, Option.empty(), Option.empty());
  }

  @Override
  public String name() {
    return "input";
  }

  @Override
  @SuppressWarnings("deprecation") // Spark 3.5 still asks every table for it.
  public StructType schema() {
    return step.schema();
  }

  @Override
  public Set<TableCapability> capabilities() {
    return Set.of(TableCapability.BATCH_READ);
  }

  @Override
  public MetadataColumn[] metadataColumns() {
    return Hidden.positionOf(step.fields, Hidden.RECORD) >= 0
        ? new MetadataColumn[] {new Column(METADATA, Mapping.METADATA)}
        : new MetadataColumn[0];
  }

  /** The optimiser asks a scan for its size. Nothing is ever read through it. */
  @Override
  public org.apache.spark.sql.connector.read.ScanBuilder newScanBuilder(
      org.apache.spark.sql.util.CaseInsensitiveStringMap options) {
    return () -> this::schema;
  }

  private record Column(String name, DataType dataType) implements MetadataColumn {}
}
