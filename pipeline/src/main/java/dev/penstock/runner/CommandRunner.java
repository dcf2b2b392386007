package dev.penstock.runner;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockOptions;
import dev.penstock.Secrets;
import dev.penstock.Wording;
import dev.penstock.io.load.Platform;
import dev.penstock.io.load.Runner;
import dev.penstock.rows.Schemas;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.apache.beam.runners.direct.DirectOptions;
import org.apache.beam.runners.direct.DirectRunner;
import org.apache.beam.runners.spark.SparkContextOptions;
import org.apache.beam.runners.spark.SparkRunner;
import org.apache.beam.runners.spark.metrics.MetricsAccumulator;
import org.apache.beam.runners.spark.translation.SparkContextFactory;
import org.apache.beam.sdk.Pipeline;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.options.Default;
import org.apache.beam.sdk.options.Hidden;
import org.apache.beam.sdk.options.PipelineOptions;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.spark.SparkConf;
import org.apache.spark.SparkContext;
import org.apache.spark.api.java.JavaSparkContext;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Runs pipelines for the commands. Spark starts with the first, and stays warm for the next. */
public final class CommandRunner implements Runner, AutoCloseable {
  private static final String PARTITIONS = "spark.default.parallelism";
  private static final long PARTITION_BYTES = 96L << 20;

  private volatile @Nullable JavaSparkContext spark;
  private CompletableFuture<?> starting = CompletableFuture.completedFuture(true);

  /** Starts a local Spark in the background, for a job that is sure to need it. */
  public void startEarly() {
    String master = defaultMaster();
    // Spark's UI and event log must wait until all secrets are known.
    if (!isRemote(master)
        && Stream.of("spark.ui.enabled", "spark.eventLog.enabled").noneMatch(Boolean::getBoolean)) {
      // The settings of Spark and of its SQL refer to each other as their classes load. Two threads
      // that began at either end could deadlock.
      StructType unused = Schemas.parse("id INT");
      SparkConf conf = conf(master);
      starting = CompletableFuture.runAsync(() -> spark = context(conf), WarmUp::inBackground);
    }
  }

  /** A start that has failed is made again by whoever needs Spark, and fails there. */
  private void awaitStart() {
    starting.handle((done, failure) -> true).join();
  }

  private static String defaultMaster() {
    return System.getProperty("spark.master", "local[*]");
  }

  /** Beam's options from the flags that the command did not know, with this product's defaults. */
  public static PipelineOptions options(List<String> flags) {
    for (String flag : flags) {
      if (!flag.matches("(?s)--\\w+(=.*)?")) {
        throw new InvalidJobException(
            "the command takes no argument "
                + Wording.quoted(flag)
                + ". A Beam option is written --name=value, and a glob needs quotes.");
      }
    }
    if (!flags.isEmpty()) {
      WarmUp.registerAllOptions();
    }
    PipelineOptionsFactory.register(PenstockOptions.class);
    PipelineOptions options;
    try {
      options = PipelineOptionsFactory.fromArgs(flags.toArray(String[]::new)).create();
      ZoneId unused = ZoneId.of(options.as(PenstockOptions.class).getTimeZone());
    } catch (IllegalArgumentException | DateTimeException e) {
      String unknown = "Class interface \\S+ missing a property named '(\\w+)'";
      String said = String.valueOf(e.getMessage()).replaceFirst(unknown, "there is no option --$1");
      throw new InvalidJobException(said + " --help lists the flags.");
    }
    if (options.as(PenstockOptions.class).getShardBytes() < 1) {
      throw new InvalidJobException("--shardBytes must be 1 or more.");
    }
    Predicate<String> unset =
        name -> flags.stream().noneMatch(flag -> flag.startsWith("--" + name + "="));
    if (unset.test("runner")) {
      options.setRunner(SparkRunner.class);
    }
    options.setStableUniqueNames(PipelineOptions.CheckEnabled.OFF);
    if (options.getRunner().equals(SparkRunner.class)) {
      SparkContextOptions spark = options.as(SparkContextOptions.class);
      spark.setUsesProvidedSparkContext(true);
      spark.setEnableSparkMetricSinks(false);
      // Otherwise all of a key's values are held in memory, and cached.
      spark.setPreferGroupByKeyToHandleHugeValues(true);
      if (unset.test("storageLevel")) {
        spark.setStorageLevel("MEMORY_AND_DISK");
      }
      String master = unset.test("sparkMaster") ? defaultMaster() : spark.getSparkMaster();
      spark.setAppName("penstock");
      options.as(Master.class).setPenstockMaster(master);
      // The context is ours. Told of any other master, Beam would stage the whole class path.
      spark.setSparkMaster("local");
    } else if (options.getRunner().equals(DirectRunner.class)) {
      options.as(DirectOptions.class).setBlockOnRun(false); // So that its progress can be shown.
    }
    return options;
  }

  /** The master that the command's own context connects to. */
  @Hidden
  public interface Master extends PipelineOptions {
    @Default.String("local")
    String getPenstockMaster();

    void setPenstockMaster(String master);
  }

  @Override
  public boolean isRemote(PipelineOptions options) {
    return isRemote(options.as(Master.class).getPenstockMaster());
  }

  private static boolean isRemote(String master) {
    return !master.matches("local(\\[.*])?");
  }

  /**
   * YARN, which Synapse and Fabric use, fails a driver that starts Spark late or, with nothing to
   * load, never.
   */
  public static void greetYarn() {
    if ("yarn".equals(System.getProperty("spark.master"))
        && "cluster".equals(System.getProperty("spark.submit.deployMode"))) {
      context(conf("yarn"));
    }
  }

  @Override
  public PipelineResult start(Pipeline pipeline, long inputBytes) {
    PipelineOptions options = pipeline.getOptions();
    if (options.getRunner().equals(SparkRunner.class)) {
      awaitStart();
      JavaSparkContext context = spark;
      if (context == null || context.sc().isStopped()) {
        context = context(conf(options.as(Master.class).getPenstockMaster()));
        spark = context;
      }
      // What earlier pipelines cached or counted would otherwise pile up in a watch.
      context.getPersistentRDDs().values().forEach(rdd -> rdd.unpersist(false));
      MetricsAccumulator.clear();
      SparkContextFactory.setProvidedSparkContext(context);
      if (System.getProperty(PARTITIONS) == null) {
        partition(context, inputBytes);
      }
    }
    return pipeline.run();
  }

  /**
   * Beam gives a shuffle one partition for each core. A large one would spill while it is sorted.
   */
  private static void partition(JavaSparkContext context, long inputBytes) {
    SparkConf live = context.sc().conf().remove(PARTITIONS);
    long cores = context.defaultParallelism();
    live.set(PARTITIONS, String.valueOf(cores * (1 + inputBytes / (cores * PARTITION_BYTES))));
  }

  private static JavaSparkContext context(SparkConf conf) {
    Platform.current().requireJavaForSpark();
    return JavaSparkContext.fromSparkContext(SparkContext.getOrCreate(conf));
  }

  private static SparkConf conf(String master) {
    // Spark's UI and event log show the command line, and every setting.
    System.setProperty(
        "sun.java.command", Secrets.mask(System.getProperty("sun.java.command", "")));
    SparkConf conf =
        new SparkConf()
            .setMaster(master)
            .setIfMissing("spark.app.name", "penstock")
            .setIfMissing(
                "spark.redaction.regex",
                "(?i)secret|password|token|access[.]?key|account[.]key|credential|[.]sas[.]|sig=|AccountKey=|PENSTOCK_PARAM")
            .setIfMissing("spark.shuffle.compress", "false") // The batches' coder has done that.
            .setIfMissing("spark.cleaner.periodicGC.interval", "1min");
    Stream.of("spark.ui.retainedJobs", "spark.ui.retainedStages")
        .forEach(key -> conf.setIfMissing(key, "200"));
    if (!isRemote(master)) {
      conf.setIfMissing("spark.ui.enabled", "false")
          .setIfMissing("spark.shuffle.checksum.enabled", "false")
          // A task that ran out of memory would end this process, and leave the cause untold.
          .setIfMissing("spark.executor.killOnFatalError.depth", "0")
          .setIfMissing("spark.driver.host", "127.0.0.1")
          .setIfMissing("spark.driver.bindAddress", "127.0.0.1");
    }
    return conf;
  }

  @Override
  public void cancel() {
    JavaSparkContext context = spark;
    if (context != null && !context.sc().isStopped()) {
      context.cancelAllJobs();
    }
  }

  @Override
  public void close() {
    awaitStart();
    JavaSparkContext context = spark;
    if (context != null) {
      context.stop();
      SparkContextFactory.clearProvidedSparkContext();
      MetricsAccumulator.clear();
    }
  }
}
