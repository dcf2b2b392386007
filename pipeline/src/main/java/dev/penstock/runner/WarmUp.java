package dev.penstock.runner;

import dev.penstock.PenstockOptions;
import java.io.IOException;
import java.net.URL;
import java.util.Collections;
import java.util.Enumeration;
import java.util.ServiceLoader;
import java.util.Set;
import org.apache.beam.runners.spark.SparkContextOptions;
import org.apache.beam.sdk.options.PipelineOptionsFactory;
import org.apache.beam.sdk.options.PipelineOptionsRegistrar;

/** Starts Beam while the job is read, and without the services that a command has no use for. */
public final class WarmUp {
  public static final Set<String> PIPELINE_COMMANDS =
      Set.of("run", "load", "watch", "preview", "check", "test");

  private WarmUp() {}

  /** It is for a process that is Penstock's alone, since Beam looks for its services only once. */
  public static void begin(String command) {
    if (PIPELINE_COMMANDS.contains(command)) {
      // H2 would look up each value that it reads or writes, to share it with an equal one.
      System.setProperty("h2.objectCache", "false");
      Thread.currentThread().setContextClassLoader(new FewerServices());
      inBackground(
          () -> PipelineOptionsFactory.as(PenstockOptions.class).as(SparkContextOptions.class));
    }
  }

  static void inBackground(Runnable work) {
    Thread thread = new Thread(work, "penstock-warm-up");
    thread.setDaemon(true);
    thread.start();
  }

  /** Has Beam know every option after all, so that any can be given as a flag. */
  static void registerAllOptions() {
    ServiceLoader.load(PipelineOptionsRegistrar.class, WarmUp.class.getClassLoader())
        .forEach(each -> each.getPipelineOptions().forEach(PipelineOptionsFactory::register));
  }

  /**
   * Beam would spend a second on validating the options of every runner, on every Jackson module
   * that it finds, and on an Azure file system. JDBC would check the signature of SQL Server's
   * driver, which is loaded by name where it is needed.
   */
  private static final class FewerServices extends ClassLoader {
    private static final String SERVICES = "META-INF/services/";
    private static final Set<String> HIDDEN =
        Set.of(
            SERVICES + "org.apache.beam.sdk.options.PipelineOptionsRegistrar",
            SERVICES + "com.fasterxml.jackson.databind.Module");

    FewerServices() {
      super(WarmUp.class.getClassLoader());
    }

    @Override
    public Enumeration<URL> getResources(String name) throws IOException {
      return HIDDEN.contains(name)
          ? Collections.emptyEnumeration()
          : Collections.enumeration(
              Collections.list(super.getResources(name)).stream()
                  .filter(
                      url ->
                          !url.getPath()
                              .matches(
                                  ".*/(beam-sdks-java-io-azure|mssql-jdbc)-[^/]*!/"
                                      + SERVICES
                                      + ".*"))
                  .toList());
    }
  }
}
