package dev.penstock.engine.plan;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.Schemas;
import java.time.DateTimeException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.beam.sdk.transforms.windowing.GlobalWindows;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAlias;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal$;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.NullOrdering;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.SortDirection;
import org.apache.spark.sql.catalyst.expressions.SortOrder;
import org.apache.spark.sql.catalyst.parser.CatalystSqlParser;
import org.apache.spark.sql.catalyst.parser.ParseException;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.catalyst.plans.logical.Command;
import org.apache.spark.sql.catalyst.plans.logical.Distinct;
import org.apache.spark.sql.catalyst.plans.logical.Filter;
import org.apache.spark.sql.catalyst.plans.logical.GlobalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LocalLimit;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.ParsedStatement;
import org.apache.spark.sql.catalyst.plans.logical.Project;
import org.apache.spark.sql.catalyst.plans.logical.Sort;
import org.jspecify.annotations.Nullable;
import scala.Option;

/** States one step over one input as a logical plan, and hands it to the planner. */
public final class Query {
  private static final Pattern ORDER =
      Pattern.compile(
          "(.*?)(?:\\s+(ASC|DESC))?(?:\\s+NULLS\\s+(FIRST|LAST))?",
          Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

  private final PCollection<RowBatch> input;
  private final LogicalPlan relation;
  private final Evaluation evaluation;
  private final Map<String, ?> parameters;

  /** A field of the result: the name of an input field or an expression, and its new name. */
  public record Field(String text, @Nullable String name) {}

  public Query(PCollection<RowBatch> input, String step, Map<String, ?> parameters) {
    if (input.isBounded() != PCollection.IsBounded.BOUNDED
        || !(input.getWindowingStrategy().getWindowFn() instanceof GlobalWindows)) {
      throw new InvalidJobException(step + " needs a bounded input in the global window.");
    }
    PenstockOptions options = input.getPipeline().getOptions().as(PenstockOptions.class);
    this.input = input;
    this.relation = new Input(input).relation();
    this.evaluation = new Evaluation(step, options.getTimeZone(), options.getAnsi());
    this.parameters = parameters;
  }

  /** The names of the input's fields. */
  public List<String> fields() {
    return List.of(RowBatchCoder.of(input).schema().fieldNames());
  }

  /** The position of an input field, named in any letter case. */
  public int positionOf(String field) {
    int position = Schemas.indexOf(fields(), field);
    if (position < 0) {
      throw Catalyst.missing("field", field, fields());
    }
    return position;
  }

  public PCollection<RowBatch> select(List<Field> fields) {
    return plan(
        Map.of(), () -> new Project(Seqs.of(fields.stream().map(this::named).toList()), relation));
  }

  public PCollection<RowBatch> filter(String condition) {
    return plan(Map.of(), () -> new Filter(expression(condition), relation));
  }

  public PCollection<RowBatch> aggregate(List<String> keys, List<Field> aggregates) {
    return plan(
        Map.of(),
        () -> {
          List<Expression> groups =
              keys.stream()
                  .map(this::expression)
                  .map(key -> key instanceof Alias alias ? alias.child() : key)
                  .toList();
          List<Field> fields =
              Seqs.concat(keys.stream().map(key -> new Field(key, null)).toList(), aggregates);
          return new Aggregate(
              Seqs.of(groups), Seqs.of(fields.stream().map(this::named).toList()), relation);
        });
  }

  public PCollection<RowBatch> distinct() {
    return plan(Map.of(), () -> new Distinct(relation));
  }

  /** Keeps, of the rows that share the keys, the first in the given order. */
  public PCollection<RowBatch> firstByKey(List<String> keys, List<String> order) {
    // Catalyst has no node for this. A sort by the keys and then the order stands in for it, since
    // it resolves the same names and needs the same types to be comparable.
    return compile(
        () -> {
          Catalyst catalyst = new Catalyst(Map.of(), fields());
          List<SortOrder> terms = Seqs.concat(keys, order).stream().map(this::order).toList();
          LogicalPlan analyzed =
              catalyst.analyze(new Sort(Seqs.of(terms), false, relation), parameters);
          return new Planner(input.getPipeline(), evaluation)
              .lowerFirstByKey(
                  analyzed, keys.size(), plan -> catalyst.optimize(plan, input.getPipeline()));
        });
  }

  public PCollection<RowBatch> sort(List<String> order) {
    return plan(
        Map.of(),
        () -> new Sort(Seqs.of(order.stream().map(this::order).toList()), true, relation));
  }

  public PCollection<RowBatch> limit(int count) {
    return plan(
        Map.of(),
        () ->
            new GlobalLimit(
                Literal$.MODULE$.apply(count),
                new LocalLimit(Literal$.MODULE$.apply(count), relation)));
  }

  public PCollection<RowBatch> sql(
      String query, String view, Map<String, PCollection<RowBatch>> others) {
    Map<String, LogicalPlan> views = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    views.put("input", relation);
    views.put(view, relation);
    others.forEach((name, rows) -> views.put(name, new Input(rows).relation()));
    return plan(
        views,
        () -> {
          if (query.matches(
              "(?is)\\s*(CREATE|DROP|ALTER|SET|USE|CACHE|ADD|REFRESH|EXPLAIN)\\b.*")) {
            throw notAQuery(query);
          }
          LogicalPlan parsed = parse(query, new CatalystSqlParser()::parsePlan);
          if (parsed == null
              || parsed.exists(
                  node -> node instanceof Command || node instanceof ParsedStatement)) {
            throw notAQuery(query);
          }
          return parsed;
        });
  }

  private static InvalidJobException notAQuery(String text) {
    String verb = text.strip().split("\\s", 2)[0];
    return new InvalidJobException(
        "only a query can run here, and this "
            + verb.toUpperCase(Locale.ROOT)
            + " statement is not one. Name a step to make a view, and write rows with"
            + " WriteToSqlServer.",
        verb);
  }

  private PCollection<RowBatch> plan(
      Map<String, LogicalPlan> views, Supplier<LogicalPlan> statement) {
    return compile(
        () -> {
          Catalyst catalyst = new Catalyst(views, fields());
          LogicalPlan analyzed = catalyst.analyze(statement.get(), parameters);
          // The optimiser may respell names; the analysed plan has them as the user typed them.
          Schemas.requireDistinct(List.of(analyzed.schema().fieldNames()), "the result");
          LogicalPlan optimized = catalyst.optimize(analyzed, input.getPipeline());
          return input.apply(
              "Plan",
              new PlannedStep(
                  analyzed,
                  () ->
                      new Planner(input.getPipeline(), evaluation)
                          .lower(optimized, analyzed.schema())));
        });
  }

  private PCollection<RowBatch> compile(Supplier<PCollection<RowBatch>> work) {
    try {
      return evaluation.configured(work);
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      // The optimiser evaluates constants, so 1/0 fails here rather than in the run.
      if (e instanceof org.apache.spark.SparkThrowable
          || e instanceof ArithmeticException
          || e instanceof DateTimeException
          || e instanceof IllegalArgumentException) {
        throw new InvalidJobException(Evaluation.describe(e));
      }
      throw e;
    }
  }

  /** A field's own name needs no backticks, whatever is in it. */
  private Expression expression(String text) {
    return Schemas.indexOf(fields(), text) >= 0
        ? UnresolvedAttribute.quoted(text)
        : parse(text, new CatalystSqlParser()::parseExpression);
  }

  private NamedExpression named(Field field) {
    Expression expression = expression(field.text());
    if (field.name() != null) {
      return Expressions.alias(expression, field.name());
    }
    return expression instanceof NamedExpression named
        ? named
        : new UnresolvedAlias(expression, Option.empty());
  }

  private SortOrder order(String text) {
    Matcher parts = ORDER.matcher(text.strip());
    boolean split = Schemas.indexOf(fields(), text) < 0 && parts.matches();
    SortDirection direction =
        split && "DESC".equalsIgnoreCase(parts.group(2)) ? Descending$.MODULE$ : Ascending$.MODULE$;
    NullOrdering nulls = direction.defaultNullOrdering();
    if (split && parts.group(3) != null) {
      nulls = parts.group(3).equalsIgnoreCase("FIRST") ? NullsFirst$.MODULE$ : NullsLast$.MODULE$;
    }
    Expression key = expression(split ? parts.group(1) : text);
    if (key instanceof Alias alias) {
      throw Catalyst.missing("field", alias.child().sql() + " " + alias.name(), fields());
    }
    return new SortOrder(key, direction, nulls, Seqs.of(List.of()));
  }

  private interface Parser<T> {
    T parse(String text) throws ParseException;
  }

  private static <T> T parse(String text, Parser<T> parser) {
    try {
      return parser.parse(text);
    } catch (ParseException e) {
      int line = e.line().isDefined() ? (Integer) e.line().get() : 1;
      String place = text.lines().skip(line - 1L).findFirst().orElse(text).strip();
      throw new InvalidJobException(
          Wording.quoted(place)
              + " is not valid Spark SQL: "
              + Evaluation.describe(e).replaceFirst("\\(line \\d+, pos \\d+\\)$", ""),
          place);
    }
  }
}
