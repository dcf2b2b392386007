package dev.penstock.io.dialect;

import static java.util.stream.Collectors.joining;
import static org.junit.jupiter.api.Assertions.assertEquals;

import com.azure.storage.blob.BlobContainerClient;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.io.database.CommitStateUnknownException;
import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Mode;
import dev.penstock.io.dialect.fabric.FabricDialect;
import dev.penstock.io.jdbc.Cancellation;
import dev.penstock.io.load.Loader;
import dev.penstock.io.load.RowObserver;
import dev.penstock.io.load.RunRecord;
import dev.penstock.io.load.Runner;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.run.Reloading;
import dev.penstock.io.run.ScanRules;
import dev.penstock.io.storage.Storage;
import dev.penstock.io.table.SqlType;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.ValueText;
import dev.penstock.services.Azurite;
import dev.penstock.services.StandIn;
import dev.penstock.transforms.RowTransform;
import dev.penstock.transforms.Sql;
import java.nio.file.Path;
import java.time.ZoneOffset;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.beam.runners.direct.DirectOptions;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.values.PBegin;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.types.StructType;

/** A database that tests load into, with what a write needs in order to reach it. */
public record TestDatabase(Kind kind, String url, UnaryOperator<WriteToSqlServer> keys) {
  private static final AtomicLong NUMBERS = new AtomicLong(System.currentTimeMillis());

  /** How far a database's guarantee and features go. */
  public enum Kind {
    EMBEDDED,
    SQL_SERVER,
    SYNAPSE,
    FABRIC,
    DATA_POOL
  }

  /** What a load did. The failure is null if there was none. */
  public record Outcome(RunRecord run, PenstockException failure) {
    public RunRecord ok() {
      if (failure != null) {
        throw failure;
      }
      return run;
    }

    /** The command's exit status. */
    public int status() {
      return failure == null
          ? 0
          : failure instanceof InvalidJobException
              ? 2
              : failure instanceof CommitStateUnknownException ? 3 : 1;
    }

    public String failure(int expected) {
      assertEquals(expected, status(), String.valueOf(failure));
      return failure.getMessage();
    }
  }

  public static TestDatabase embedded(Path folder) {
    return new TestDatabase(Kind.EMBEDDED, "embedded:" + folder.resolve("db"), write -> write);
  }

  /** A stand-in that loads through files in this container of Azurite. */
  public static TestDatabase warehouse(Kind kind, BlobContainerClient container) {
    String temp =
        "wasbs://"
            + container.getBlobContainerName()
            + "@"
            + Azurite.FIRST
            + ".blob.core.windows.net/tmp";
    Storage storage =
        Storage.fromEnvironment(
            Map.of(
                "AZURE_STORAGE_CONNECTION_STRING",
                Azurite.plain().connectionString(Azurite.FIRST)));
    return new TestDatabase(
        kind,
        StandIn.url(kind.name().toLowerCase(Locale.ROOT)),
        write -> write.withTempDir(temp).withStorage(storage));
  }

  /** A name that no earlier test has used, on a server that keeps its tables. */
  public static String fresh() {
    return "t" + NUMBERS.incrementAndGet();
  }

  /** Quick to start, and quick to retry. */
  public static PipelineOptions options() {
    DirectOptions options = PipelineOptionsFactory.as(DirectOptions.class);
    options.setEnforceImmutability(false);
    options.setTargetParallelism(2);
    options.setStableUniqueNames(PipelineOptions.CheckEnabled.OFF);
    options.as(PenstockOptions.class).setRetryDelayMillis(2);
    return options;
  }

  public static PTransform<PBegin, PCollection<RowBatch>> rows(String query) {
    return PTransform.compose(
        (PBegin begin) ->
            begin
                .apply(Create.empty(new RowBatchCoder(new StructType(), 0)))
                .apply(Sql.query(query)));
  }

  public static Outcome run(Consumer<Pipeline> steps) {
    return run(Reloading.NOTHING, steps);
  }

  public static Outcome run(Reloading reloading, Consumer<Pipeline> steps) {
    Loader loader = new Loader("test", options(), steps, Runner.PLAIN);
    try {
      return new Outcome(loader.run(new ScanRules(reloading)), null);
    } catch (PenstockException e) {
      return new Outcome(loader.record(), e);
    }
  }

  public static Outcome load(
      PTransform<PBegin, PCollection<RowBatch>> reader, WriteToSqlServer... writes) {
    return run(
        pipeline -> {
          PCollection<RowBatch> rows = pipeline.apply(reader);
          Arrays.stream(writes).forEach(rows::apply);
        });
  }

  public static Outcome load(String query, WriteToSqlServer... writes) {
    return load(rows(query), writes);
  }

  /** Rows part by " / ", and values by ",". */
  public static String read(
      PTransform<PBegin, PCollection<RowBatch>> reader, RowTransform step, long shardBytes) {
    PipelineOptions options = options();
    options.as(PenstockOptions.class).setShardBytes(shardBytes);
    Deque<RowObserver> seen = new ArrayDeque<>();
    RunRecord run =
        new Loader(
                "test",
                options,
                pipeline ->
                    seen.add(
                        RowObserver.last(
                            pipeline.apply(reader).apply(step), "Rows", Long.MAX_VALUE)),
                Runner.PLAIN)
            .run(new ScanRules());
    StructType schema = seen.getLast().schema();
    return Stream.concat(
            Stream.of(String.join(",", schema.fieldNames())),
            seen.getLast().rows(run.pipeline().orElseThrow()).stream()
                .map(row -> spell(row, schema)))
        .collect(joining(" / "));
  }

  private static String spell(List<Object> row, StructType schema) {
    ValueText text = new ValueText(ZoneOffset.UTC);
    return IntStream.range(0, row.size())
        .mapToObj(
            i -> row.get(i) == null ? "NULL" : text.plain(row.get(i), schema.apply(i).dataType()))
        .collect(joining(","));
  }

  /** The problems that penstock check would find. */
  public List<PenstockException> check(String query, WriteToSqlServer write) {
    return new Loader(
            "test", options(), pipeline -> pipeline.apply(rows(query)).apply(write), Runner.PLAIN)
        .dryRun()
        .check(null)
        .problems();
  }

  public WriteToSqlServer table(String name) {
    return keys.apply(WriteToSqlServer.table(name).withUrl(url));
  }

  public WriteToSqlServer overwriting(String name) {
    return table(name).withMode(Mode.OVERWRITE);
  }

  public WriteToSqlServer merging(String name, String key) {
    return table(name).withMode(Mode.MERGE).withKeys(key);
  }

  public DatabaseClient client() {
    return new DatabaseClient(url, new Retries(2), new Cancellation());
  }

  private String ask(BiConsumer<DatabaseClient, DatabaseClient.Results> question) {
    List<String> rows = new ArrayList<>();
    question.accept(client(), schema -> row -> rows.add(spell(row, schema)));
    return String.join(" / ", rows);
  }

  /** The rows of a query, spelled as by {@link #read}. */
  public String query(String sql) {
    return ask((client, results) -> client.ask(sql, results));
  }

  public String history(String run) {
    return ask((client, results) -> client.history(run, results));
  }

  /** A stand-in takes one statement at a time. */
  public void execute(String... statements) {
    (isStandIn() ? Arrays.stream(statements) : Stream.of(String.join("; ", statements)))
        .map(sql -> isFabric() && sql.startsWith("CREATE TABLE") ? inFabricsTypes(sql) : sql)
        .forEach(this::query);
  }

  private static String inFabricsTypes(String sql) {
    return Pattern.compile("\\b(nvarchar\\(\\w+\\)|datetimeoffset\\(\\d\\)|(datetime|xml)\\b)")
        .matcher(sql)
        .replaceAll(type -> new FabricDialect().spell(SqlType.parse(type.group())));
  }

  public boolean isFabric() {
    return kind == Kind.FABRIC;
  }

  public List<String> tables(String like) {
    String names =
        query(
            "SELECT TABLE_NAME FROM INFORMATION_SCHEMA.TABLES WHERE TABLE_NAME LIKE '"
                + like
                + "'");
    return names.isEmpty() ? List.of() : List.of(names.split(" / "));
  }

  public boolean isEmbedded() {
    return kind == Kind.EMBEDDED;
  }

  public boolean isPool() {
    return kind == Kind.DATA_POOL;
  }

  public boolean isStandIn() {
    return url.contains(".invalid;");
  }

  public boolean hasConstraints() {
    return isEmbedded() || kind == Kind.SQL_SERVER;
  }

  /** Whether it has triggers and views, and outlives a process. */
  public boolean isReal() {
    return hasConstraints() && !isStandIn();
  }

  /** Whether rows are staged as files, and not through JdbcIO. */
  public boolean copiesFiles() {
    return kind == Kind.SYNAPSE || kind == Kind.FABRIC;
  }
}
