package dev.penstock.io.parquet;

import static java.util.Objects.requireNonNull;
import static java.util.function.Predicate.not;

import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.scan.FileSplit;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.Limits;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Parallel;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.Schemas;
import java.io.Serializable;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.beam.sdk.annotations.Internal;
import org.apache.parquet.format.ColumnChunk;
import org.apache.parquet.format.RowGroup;
import org.apache.spark.sql.execution.datasources.parquet.ParquetColumn;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;

/** Parquet files as rows: those of a folder, or those of a table that has its own schema. */
@Internal
public final class ParquetTable implements FileTable {
  private final Config given;
  private final String label;
  private final Function<StoredFile, DeletedRows> deleted;
  private final Map<StoredFile, Summary> summaries = new ConcurrentHashMap<>();
  private final Map<StructType, StructType> schemas = new ConcurrentHashMap<>();
  private Config config;

  /**
   * What every split of one reader shares.
   *
   * @param isTable whether the schema is that of a table, whose older files rightly lack columns
   */
  record Config(
      Store store,
      ReadOptions options,
      ZoneId zone,
      StructType schema,
      Matching matching,
      boolean isTable)
      implements Serializable {
    Values values(Footer footer) {
      // Some writers of tables mark their instants as local times, or the other way round.
      ZoneId between = isTable ? ZoneOffset.UTC : zone;
      return new Values(
          footer, matching, new Conversions(new ParseOptions(options, between), between));
    }
  }

  /** What is kept of a footer. Under a given schema, the columns have no types. */
  private record Summary(StructType columns, Set<String> allNull, List<Group> groups) {}

  private record Group(long start, long rows, long storedBytes) {}

  ParquetTable(Location location, ReadOptions options, ZoneId zone) {
    this(
        location.label(),
        new Config(
            location.store(),
            options,
            zone,
            options.schema().orElseGet(StructType::new),
            Matching.NAME,
            false),
        file -> DeletedRows.NONE);
  }

  /** The data files of a table. */
  public static FileTable of(
      Location location,
      ReadOptions options,
      ZoneId zone,
      StructType schema,
      Matching matching,
      Function<StoredFile, DeletedRows> deleted) {
    return new ParquetTable(
        location.label(),
        new Config(location.store(), options, zone, schema, matching, true),
        deleted);
  }

  private ParquetTable(String label, Config given, Function<StoredFile, DeletedRows> deleted) {
    this.label = label;
    this.given = given;
    this.deleted = deleted;
    config = given;
  }

  @Override
  public boolean infersSchema() {
    return given.options().schema().isEmpty();
  }

  @Override
  public StructType schema(Request request) {
    boolean infers = infersSchema() && !given.isTable();
    Parallel.forEach(
        Stream.concat(request.files().stream(), request.typical().stream().filter(any -> infers))
            .distinct()
            .filter(not(summaries::containsKey))
            .toList(),
        file ->
            summaries.put(
                file,
                Footer.reading(
                    file, () -> summarize(Footer.of(given.store(), file).get(), infers))));
    if (infers) {
      SchemaUnion union = new SchemaUnion();
      request
          .typical()
          .forEach(
              file -> union.add(file.name(), summaryOf(file).columns(), summaryOf(file).allNull()));
      config =
          new Config(
              given.store(), given.options(), given.zone(), union.schema(), Matching.NAME, false);
      if (config.schema().isEmpty() || config.schema().size() > Limits.COLUMNS) {
        throw new PenstockException(
            label
                + (config.schema().isEmpty()
                    ? " has no column. Check the path."
                    : ": " + Limits.tooManyColumns().getMessage()));
      }
    } else if (!given.isTable() && !request.files().isEmpty()) {
      requireInSomeFile(request.files());
    }
    return config.schema();
  }

  /**
   * A column that only some files lack is NULL for their rows. One that all lack is likely
   * misspelled.
   */
  private void requireInSomeFile(List<StoredFile> files) {
    List<String> names =
        files.stream()
            .map(file -> summaryOf(file).columns())
            .distinct()
            .flatMap(each -> Arrays.stream(each.fieldNames()))
            .distinct()
            .toList();
    for (String name : given.schema().fieldNames()) {
      if (Schemas.indexOf(names, name) < 0) {
        throw new PenstockException(
            (files.size() == 1 ? files.get(0).name() : label)
                + " has no column "
                + Wording.unknown(name, names)
                + " Correct the schema, or leave it out.");
      }
    }
  }

  private Summary summaryOf(StoredFile file) {
    return requireNonNull(summaries.get(file));
  }

  private Summary summarize(Footer footer, boolean withTypes) {
    List<ParquetColumn> typed =
        withTypes ? Values.children(Footer.asSpark(footer.schema)) : List.of();
    List<StructField> fields = new ArrayList<>();
    Set<String> allNull = new HashSet<>();
    for (int i = 0; i < footer.schema.getFieldCount(); i++) {
      String name = footer.schema.getFieldName(i);
      DataType type =
          !withTypes
              ? DataTypes.NullType
              : Values.leafOf(footer, typed.get(i)) == Leaf.NULL
                  ? DataTypes.StringType
                  : Values.typeOf(footer, typed.get(i));
      fields.add(DataTypes.createStructField(name, type, true));
      if (withTypes && isAllNull(footer, typed.get(i))) {
        allNull.add(name);
      }
    }
    return new Summary(
        schemas.computeIfAbsent(DataTypes.createStructType(fields), first -> first),
        allNull,
        footer.groups.stream()
            .map(
                group -> new Group(startOf(group), group.getNum_rows(), group.getTotal_byte_size()))
            .toList());
  }

  private static boolean isAllNull(Footer footer, ParquetColumn column) {
    DataType type = Values.typeOf(footer, column);
    return Values.leafOf(footer, column) == Leaf.NULL
        || footer.groups.stream()
            .noneMatch(group -> ChunkStatistics.of(footer, group, column, type).mayHaveValues());
  }

  private static long startOf(RowGroup group) {
    return group.getColumns().stream()
        .map(ColumnChunk::getMeta_data)
        .mapToLong(Footer::startOf)
        .min()
        .orElse(0);
  }

  @Override
  public List<FileSplit> splits(StoredFile file, long splitBytes) {
    List<Group> groups = summaryOf(file).groups();
    List<FileSplit> splits = new ArrayList<>();
    int first = 0;
    long from = 0;
    long firstRow = 0;
    for (int end = Math.min(1, groups.size()); end <= groups.size(); end++) {
      long to = end == groups.size() ? file.size() : groups.get(end).start();
      // Each split of an archive's entry would have to unpack all of it.
      if (end == groups.size()
          || (to - from >= splitBytes && to < file.size() && file.packing() == null)) {
        List<Group> own = groups.subList(first, end);
        long rows = own.stream().mapToLong(Group::rows).sum();
        splits.add(
            new ParquetSplit(
                config,
                file,
                deleted.apply(file),
                first,
                end,
                from,
                to,
                firstRow,
                rows,
                own.stream().mapToLong(Group::storedBytes).sum()));
        first = end;
        from = to;
        firstRow += rows;
      }
    }
    return splits;
  }

  @Override
  public OptionalLong records(StoredFile file) {
    return OptionalLong.of(
        summaryOf(file).groups().stream().mapToLong(Group::rows).sum()
            - deleted.apply(file).count());
  }
}
