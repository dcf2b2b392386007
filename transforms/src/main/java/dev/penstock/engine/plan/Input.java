package dev.penstock.engine.plan;

import java.util.Set;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.connector.catalog.MetadataColumn;
import org.apache.spark.sql.connector.catalog.SupportsMetadataColumns;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import scala.Option;

/** A step as the leaf of another's plan. An empty LocalRelation would be optimised away. */
public record Input(PlanNode step) implements SupportsMetadataColumns, SupportsRead {
  private static final StructType METADATA =
      new StructType()
          .add("file_path", DataTypes.StringType)
          .add("file_name", DataTypes.StringType);

  static PlanNode of(DataSourceV2Relation relation) {
    return ((Input) relation.table()).step();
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
    return step.knowsFiles
        ? new MetadataColumn[] {new Column("_metadata", METADATA)}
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
