package dev.penstock.engine.plan;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockOptions;
import dev.penstock.Wording;
import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.beam.sdk.values.PCollection;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAlias;
import org.apache.spark.sql.catalyst.analysis.UnresolvedAttribute;
import org.apache.spark.sql.catalyst.expressions.Alias;
import org.apache.spark.sql.catalyst.expressions.Ascending$;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.CaseWhen;
import org.apache.spark.sql.catalyst.expressions.Descending$;
import org.apache.spark.sql.catalyst.expressions.EqualNullSafe;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.IsNull;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Not;
import org.apache.spark.sql.catalyst.expressions.NullOrdering;
import org.apache.spark.sql.catalyst.expressions.NullsFirst$;
import org.apache.spark.sql.catalyst.expressions.NullsLast$;
import org.apache.spark.sql.catalyst.expressions.RaiseError;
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
import org.apache.spark.sql.types.DataTypes;
import org.jspecify.annotations.Nullable;
import scala.Option;
import scala.Tuple2;

/** States one step as a logical plan, and has Catalyst analyse it. */
public final class Query {
  private static final Pattern ORDER =
      Pattern.compile(
          "(.*?)(?:\\s+(ASC|DESC))?(?:\\s+NULLS\\s+(FIRST|LAST))?",
          Pattern.CASE_INSENSITIVE | Pattern.DOTALL);

  private final PlanNode input;
  private final Map<String, PlanNode> named;
  private final Map<String, LogicalPlan> views = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final LogicalPlan relation;
  private final Evaluation evaluation;
  private final Map<String, ?> parameters;

  /** A field of the result: the name of an input field or an expression, and its new name. */
  public record Field(String text, @Nullable String name) {}

  /** SQL can read the named steps as views. */
  public Query(
      String step, PlanNode input, Map<String, PlanNode> named, Map<String, ?> parameters) {
    PenstockOptions options = input.pipeline.getOptions().as(PenstockOptions.class);
    this.input = input;
    this.named = named;
    this.relation = new Input(input).relation();
    this.evaluation = new Evaluation(step, options.getTimeZone(), options.getAnsi());
    this.parameters = parameters;
  }

  /** The names of the input's fields. */
  public List<String> fields() {
    return List.of(input.schema().fieldNames());
  }

  /** The position of an input field, named in any letter case. */
  public int positionOf(String field) {
    int position = Schemas.indexOf(fields(), field);
    if (position < 0) {
      throw InvalidJobException.missing("field", field, fields());
    }
    return position;
  }

  public PlanNode select(List<Field> fields) {
    return plan(() -> new Project(Seqs.of(fields.stream().map(this::named).toList()), relation));
  }

  public PlanNode filter(String condition) {
    return plan(() -> new Filter(expression(condition), relation));
  }

  /** The positions of the fields that a condition looks at. It refuses what is no condition. */
  public List<Integer> fieldsOf(String condition) {
    LogicalPlan filter = ((QueryNode) filter(condition)).analyzed;
    return Schemas.positions(input.schema()).stream()
        .filter(
            i ->
                filter.exists(
                    node ->
                        node instanceof Filter
                            && node.references().contains(relation.output().apply(i))))
        .toList();
  }

  /** The step as an outline, if the schema of its input, or of one of these, is unknown. */
  public Optional<PlanNode> outline(Collection<PCollection<RowBatch>> others) {
    List<PlanNode> inputs =
        Stream.of(Stream.of(input), named.values().stream(), others.stream().map(PlanNode::of))
            .flatMap(each -> each)
            .toList();
    return inputs.stream().anyMatch(each -> Hidden.isUnknown(each.fields))
        ? Optional.of(new OutlineNode(evaluation.step(), inputs))
        : Optional.empty();
  }

  /**
   * Keeps the rows for which all conditions are true. Where nobody keeps rejects, any other row
   * fails the step.
   */
  public PlanNode expect(Map<String, String> conditions, int maxRejects) {
    List<Tuple2<Expression, Expression>> broken = new ArrayList<>();
    List<List<Integer>> used = new ArrayList<>();
    boolean audited = input.pipeline instanceof Rules.Auditor;
    if (!audited && maxRejects > 0) {
      throw new InvalidJobException(
          "max_rejects needs the tables of a run. Build this pipeline inside Load.run.");
    }
    conditions.forEach(
        (name, condition) -> {
          used.add(fieldsOf(condition));
          Expression verdict =
              audited
                  ? Expressions.literal(broken.size())
                  : new RaiseError(
                      Expressions.literal(
                          "a row breaks rule " + name + ": " + condition + " is not true."),
                      DataTypes.IntegerType);
          broken.add(
              new Tuple2<>(
                  new Not(new EqualNullSafe(expression(condition), Literal.TrueLiteral())),
                  verdict));
        });
    Expression verdict = new CaseWhen(Seqs.of(broken), Option.empty());
    if (!audited) {
      return plan(() -> new Filter(new IsNull(verdict), relation));
    }
    return evaluation.compile(
        () -> {
          Catalyst catalyst = new Catalyst(views, fields());
          List<NamedExpression> all =
              Seqs.concat(
                  Seqs.<NamedExpression>list(relation.output()),
                  List.of(Expressions.alias(verdict, Rules.VERDICT)));
          PlanNode judged =
              new QueryNode(
                  input.pipeline,
                  evaluation.step() + " rules",
                  catalyst.analyze(new Project(Seqs.of(all), relation), parameters),
                  catalyst,
                  evaluation);
          LogicalPlan rows = new Input(judged).relation();
          List<Attribute> output = Seqs.list(rows.output());
          int last = output.size() - 1;
          LogicalPlan passed =
              new Project(
                  Seqs.of(output.subList(0, last)), new Filter(new IsNull(output.get(last)), rows));
          return new RuleNode(
              new Rules(evaluation.step(), conditions, used, maxRejects),
              judged,
              catalyst.analyze(passed, Map.of()),
              catalyst,
              evaluation);
        });
  }

  public PlanNode aggregate(List<String> keys, List<Field> aggregates) {
    return plan(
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

  public PlanNode distinct() {
    return plan(() -> new Distinct(relation));
  }

  /** Keeps, of the rows that share the keys, the first in the given order. */
  public PlanNode firstByKey(List<String> keys, List<String> order) {
    // A sort by the keys and then the order resolves the same names, and needs the same types.
    return plan(
        () -> sorted(Seqs.concat(keys, order), false),
        sorted -> Rewrites.firstByKey(sorted, keys.size()));
  }

  public PlanNode sort(List<String> order) {
    return plan(() -> sorted(order, true));
  }

  private LogicalPlan sorted(List<String> terms, boolean global) {
    return new Sort(Seqs.of(terms.stream().map(this::order).toList()), global, relation);
  }

  public PlanNode limit(int count) {
    Expression most = Expressions.literal(count);
    return plan(() -> new GlobalLimit(most, new LocalLimit(most, relation)));
  }

  public PlanNode sql(String query, String view, Map<String, PCollection<RowBatch>> others) {
    views.put("input", relation);
    views.put(view, relation);
    named.forEach((name, step) -> views.put(name, new Input(step).relation()));
    others.forEach((name, rows) -> views.put(name, new Input(PlanNode.of(rows)).relation()));
    return plan(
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

  private PlanNode plan(Supplier<LogicalPlan> statement) {
    return plan(statement, UnaryOperator.identity());
  }

  private PlanNode plan(Supplier<LogicalPlan> statement, UnaryOperator<LogicalPlan> rewrite) {
    return evaluation.compile(
        () -> {
          Catalyst catalyst = new Catalyst(views, fields());
          LogicalPlan analyzed = rewrite.apply(catalyst.analyze(statement.get(), parameters));
          Schemas.requireDistinct(List.of(analyzed.schema().fieldNames()), "the result");
          return new QueryNode(input.pipeline, evaluation.step(), analyzed, catalyst, evaluation);
        });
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
      throw InvalidJobException.missing(
          "field", alias.child().sql() + " " + alias.name(), fields());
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
