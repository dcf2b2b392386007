package dev.penstock.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.netty.util.internal.logging.InternalLoggerFactory;
import io.netty.util.internal.logging.JdkLoggerFactory;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import org.apache.logging.log4j.Level;
import org.apache.logging.log4j.core.config.Configurator;

/** Silences the libraries' logs; or, with --verbose, passes them through the console's masking. */
public final class Logs {
  private Logs() {}

  public static boolean isSubmitted() {
    return System.getProperty("spark.submit.deployMode") != null;
  }

  public static void configure(Console console, boolean verbose) {
    java.util.logging.LogManager.getLogManager().reset();
    PrintStream others =
        new PrintStream(
            new ByteArrayOutputStream() {
              @Override
              public synchronized void flush() {
                String text = toString(UTF_8);
                if (text.endsWith("\n")) {
                  reset();
                  if (verbose) {
                    console.say(text.stripTrailing().replace("\t", "    "));
                  }
                }
              }
            },
            true,
            UTF_8);
    System.setErr(others);
    System.setOut(others);
    if (isSubmitted()) { // Its log is already set up, and writes past the console.
      Configurator.setAllLevels("", verbose ? Level.INFO : Level.OFF);
    } else if (!verbose) { // Not loading Log4j at all saves half a second.
      System.setProperty("slf4j.provider", "org.slf4j.helpers.NOP_FallbackServiceProvider");
      InternalLoggerFactory.setDefaultFactory(JdkLoggerFactory.INSTANCE);
    }
  }
}
