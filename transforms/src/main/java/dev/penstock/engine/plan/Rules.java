package dev.penstock.engine.plan;

import dev.penstock.rows.RowBatch;
import java.io.Serializable;
import java.util.List;
import java.util.Map;
import org.apache.beam.sdk.values.PCollection;

/**
 * The rules of one step.
 *
 * @param conditions each under its name, in the order in which they are tried
 * @param fields for each, the positions of the fields that it looks at
 */
public record Rules(
    String step, Map<String, String> conditions, List<List<Integer>> fields, int maxRejects)
    implements Serializable {
  /** The last field of judged rows: the position of the first rule that a row breaks, or NULL. */
  static final String VERDICT = "\0verdict";

  /** A pipeline that keeps an account of rejects. */
  public interface Auditor {
    void audit(Rules rules, PCollection<RowBatch> judged);
  }
}
