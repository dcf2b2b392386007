package dev.penstock.engine.plan;

import static java.util.Objects.requireNonNull;

import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.Set;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.connector.catalog.MetadataColumn;
import org.apache.spark.sql.connector.catalog.SupportsMetadataColumns;
import org.apache.spark.sql.connector.catalog.SupportsRead;
import org.apache.spark.sql.connector.catalog.TableCapability;
import org.apache.spark.sql.execution.datasources.v2.DataSourceV2Relation;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.unsafe.types.UTF8String;
import scala.Option;

/** A collection as the leaf of a plan. An empty LocalRelation would be optimised away. */
public record Input(PCollection<RowBatch> batches)
    implements SupportsMetadataColumns, SupportsRead {
  private static final StructType METADATA =
      new StructType()
          .add("file_path", DataTypes.StringType)
          .add("file_name", DataTypes.StringType);

  LogicalPlan relation() {
    return DataSourceV2Relation.create(this, Option.empty(), Option.empty());
  }

  /** The value of the hidden column for the rows of a batch. */
  public static InternalRow metadataOf(RowBatch batch) {
    String path = requireNonNull(batch.file());
    return new GenericInternalRow(
        new Object[] {
          UTF8String.fromString(path),
          UTF8String.fromString(path.substring(path.lastIndexOf('/') + 1))
        });
  }

  @Override
  public String name() {
    return "input";
  }

  @Override
  @SuppressWarnings("deprecation") // Spark 3.5 still asks every table for it.
  public StructType schema() {
    return RowBatchCoder.of(batches).schema();
  }

  @Override
  public Set<TableCapability> capabilities() {
    return Set.of(TableCapability.BATCH_READ);
  }

  @Override
  public MetadataColumn[] metadataColumns() {
    return RowBatchCoder.of(batches).knowsFiles()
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
