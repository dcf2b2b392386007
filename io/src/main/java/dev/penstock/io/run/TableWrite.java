package dev.penstock.io.run;

import static java.util.function.Predicate.not;

import dev.penstock.BadDataException;
import dev.penstock.PenstockException;
import dev.penstock.engine.plan.FieldFlow;
import dev.penstock.engine.plan.Lineage;
import dev.penstock.io.jdbc.DatabaseUrl;
import dev.penstock.io.scan.FileScan;
import dev.penstock.io.table.Accumulation;
import dev.penstock.io.table.TableName;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.table.WriteMode;
import dev.penstock.io.table.WriteSpec;
import dev.penstock.io.worker.RowTotal;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

/** A write, as a member of its run: its rows, and the same rows grouped into shards. */
public record TableWrite(
    WriteSpec spec,
    WriteInput input,
    PCollection<KV<Long, Iterable<RowBatch>>> shards,
    RowTotal total,
    LoadAttempt attempt) {
  public boolean overwrites() {
    return spec.mode == WriteMode.OVERWRITE;
  }

  /**
   * Whether a full refresh empties its table first. It can only load again what came from files.
   */
  public boolean isRefreshed() {
    return attempt.run.rules().reloading().fullRefresh()
        && !overwrites()
        && !lineage().readers().isEmpty();
  }

  public boolean emptiesTable() {
    return overwrites() || isRefreshed();
  }

  /**
   * Whether a run that loads files again must let later ones replace the rows of earlier ones, as
   * their runs did. That needs rows which still are their files' own, and a Delta table's version
   * does not say which commit gave them.
   */
  public boolean canReplayRuns() {
    return (spec.mode == WriteMode.REPLACE
            || (merges()
                && spec.sequenceBy.isEmpty()
                && spec.accumulate.isEmpty()
                && !spec.deleteMissing))
        && lineage().readers().stream()
            .filter(not(this::onlyLooksUp))
            .allMatch(
                reader ->
                    lineage().mixedBy(reader).isEmpty()
                        && !(reader.onlyNewFiles() && reader.index().followsLog()));
  }

  public boolean merges() {
    return spec.mode == WriteMode.MERGE;
  }

  /** Whether writing the same rows again changes nothing. */
  public boolean repeatable() {
    return spec.mode != WriteMode.APPEND && !spec.accumulate.containsValue(Accumulation.SUM);
  }

  public TableName table() {
    return spec.table;
  }

  public DatabaseUrl url() {
    return DatabaseUrl.parse(spec.url);
  }

  public Lineage<FileScan> lineage() {
    return attempt.lineageOf(input.rows());
  }

  /** That of its rows, with their hidden fields. */
  public StructType schema() {
    return RowBatchCoder.of(input.rows()).schema();
  }

  /** The names of the fields that may have a column. */
  public List<String> fields() {
    List<String> names = List.of(Hidden.without(schema()).fieldNames());
    return spec.deleteWhen.isEmpty() ? names : names.subList(0, names.size() - 1);
  }

  /** Whether a field does its work even if the table has no column for it. */
  public boolean isOptional(String field) {
    return !spec.needsColumn(field)
        && (input.ofCondition().contains(field)
            || spec.roleOf(field) == WriteMapping.Role.SEQUENCE);
  }

  /** For each field, the readers' fields that it is. */
  public List<Set<FieldFlow.Field>> sources() {
    return attempt.flow().sourcesOf(input.rows());
  }

  public List<FileScan> reloadingReaders() {
    return incrementalReaders().stream()
        .filter(
            reader ->
                reader.options().isToldToReload()
                    || (reader.options().onChangedFile().equals("reload") && !isRefreshed()))
        .toList();
  }

  /** Whether a reader that feeds it has not inferred its schema. */
  public boolean isOutline() {
    return lineage().readers().stream().anyMatch(reader -> Hidden.isUnknown(reader.schema()));
  }

  /** The readers that feed it and take only new files. */
  public List<FileScan> incrementalReaders() {
    return lineage().readers().stream().filter(FileScan::onlyNewFiles).toList();
  }

  /**
   * Whether the reader is read whole, to be joined or summed up beside new files. The table has not
   * had its files' rows, so those files must stay new for a reader that has yet to take them.
   */
  public boolean onlyLooksUp(FileScan reader) {
    return !reader.onlyNewFiles()
        && !incrementalReaders().isEmpty()
        && (lineage().aggregated().contains(reader)
            || lineage().joins().stream()
                .anyMatch(join -> join.left().contains(reader) || join.right().contains(reader)));
  }

  public List<String> newFiles() {
    return incrementalReaders().stream().flatMap(reader -> reader.urls().stream()).toList();
  }

  /**
   * With nothing new, a count or an outer join would still give rows, and write them again. Nor
   * does an empty folder empty a table.
   */
  public boolean isDue() {
    Collection<FileScan> readers = lineage().readers();
    return incrementalReaders().isEmpty()
        ? readers.isEmpty() || !readers.stream().allMatch(reader -> reader.index().listed.isEmpty())
        : !newFiles().isEmpty();
  }

  /**
   * A failure for the rows that it was given. They are evidence against new files, if it has any.
   */
  public PenstockException refusal(String message) {
    return incrementalReaders().isEmpty()
        ? new PenstockException(message)
        : new BadDataException(message);
  }
}
