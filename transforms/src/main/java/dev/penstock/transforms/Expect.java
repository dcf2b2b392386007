package dev.penstock.transforms;

import dev.penstock.InvalidJobException;
import dev.penstock.MaxRejects;
import dev.penstock.Wording;
import dev.penstock.engine.plan.PlanNode;
import dev.penstock.engine.plan.Query;
import java.util.Map;

/**
 * Holds rows to named conditions: {@code Expect.that("positive", "Quantity >
 * 0").withMaxRejects(10)}. A row for which one is false or NULL is a bad record, under the name of
 * the first such rule.
 */
public final class Expect extends RowTransform {
  private static final int LONGEST_NAME = 128;

  private final Map<String, String> rules;
  private final int maxRejects;

  private Expect(Map<String, String> rules, int maxRejects) {
    super("rules", rules);
    this.rules = rules;
    this.maxRejects = maxRejects;
  }

  /** Begins with one rule. */
  public static Expect that(String name, String condition) {
    return new Expect(Map.of(), 0).and(name, condition);
  }

  /** Adds a rule, which sees only the rows that have passed the earlier ones. */
  public Expect and(String name, String condition) {
    if (name.isBlank() || name.length() > LONGEST_NAME || rules.containsKey(name)) {
      throw new InvalidJobException(
          "the rule's name "
              + Wording.quoted(name)
              + " is empty, taken or longer than "
              + LONGEST_NAME
              + " characters. Choose another.",
          name);
    }
    return new Expect(with(rules, name, condition), maxRejects);
  }

  /** Lets up to so many rows go to the table penstock_rejects, instead of failing the run. */
  public Expect withMaxRejects(int count) {
    return new Expect(rules, MaxRejects.checked(count));
  }

  @Override
  PlanNode plan(Query query) {
    return query.expect(rules, maxRejects);
  }
}
