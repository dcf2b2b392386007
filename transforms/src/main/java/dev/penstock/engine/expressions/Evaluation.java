package dev.penstock.engine.expressions;

import dev.penstock.BadDataException;
import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowCursor;
import java.io.Serializable;
import java.time.DateTimeException;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.apache.spark.SparkThrowable;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.optimizer.PushProjectionThroughLimit;
import org.apache.spark.sql.internal.SQLConf;
import org.apache.spark.sql.types.StructType;

/** The step that an expression belongs to, and the settings that it runs under. */
public record Evaluation(String step, String timeZone, boolean ansi) implements Serializable {
  private static final Map<String, SQLConf> CONFIGURATIONS = new ConcurrentHashMap<>();

  /** Catalyst reads its settings from the current thread. */
  public <T> T configured(Supplier<T> work) {
    return SQLConf.withExistingConf(
        CONFIGURATIONS.computeIfAbsent(timeZone + ansi, unused -> newConf()), work::get);
  }

  private SQLConf newConf() {
    SQLConf conf = new SQLConf();
    conf.setConfString("spark.sql.session.timeZone", timeZone);
    conf.setConfString("spark.sql.ansi.enabled", String.valueOf(ansi));
    // See Expressions.sharingSubexpressions.
    conf.setConfString(Expressions.SUBEXPRESSION_ELIMINATION, "false");
    // With a correlated subquery above it, this rule loses the ORDER BY of a LIMIT.
    conf.setConfString("spark.sql.optimizer.excludedRules", PushProjectionThroughLimit.ruleName());
    return conf;
  }

  /**
   * Compiles a step. The optimiser evaluates constants, so 1/0 fails here rather than in the run.
   */
  public <T> T compile(Supplier<T> work) {
    try {
      return configured(work);
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (e instanceof SparkThrowable
          || e instanceof ArithmeticException
          || e instanceof DateTimeException
          || e instanceof IllegalArgumentException) {
        throw new InvalidJobException(describe(e));
      }
      throw e;
    }
  }

  /** Evaluates expressions over rows. A failure of theirs names the step. */
  public void run(Runnable work) {
    try {
      configured(
          () -> {
            work.run();
            return true;
          });
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      // A runner calls the next step from inside this one, so its failures pass through here.
      if (e instanceof org.apache.beam.sdk.util.UserCodeException
          || e instanceof PenstockException) {
        throw e;
      }
      throw new BadDataException("step " + Wording.quoted(step) + ": " + describe(e), step, e);
    }
  }

  /** The same, for each row of a batch. The next row reuses the object. */
  public void forEachRow(RowBatch batch, StructType schema, Consumer<UnsafeRow> work) {
    run(
        () -> {
          for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
            work.accept(cursor.row());
          }
        });
  }

  /** Spark's message, with the remedy in a job's words. */
  public static String describe(Exception failure) {
    String message =
        failure instanceof SparkThrowable || failure.getMessage() != null
            ? String.valueOf(failure.getMessage())
            : failure.toString();
    return message
        .strip()
        .split("\n+== SQL", 2)[0]
        .replaceFirst("^\\[[A-Z_.0-9]+] ", "")
        .replaceAll(
            "set \"?spark.sql.ansi.enabled\"? to \"?false\"?", "set the option ansi to false");
  }
}
