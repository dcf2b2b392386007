package dev.penstock.engine.plan;

import static dev.penstock.InvalidJobException.missing;

import dev.penstock.InvalidJobException;
import dev.penstock.Wording;
import dev.penstock.engine.expressions.Evaluation;
import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.WeakHashMap;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.apache.beam.sdk.Pipeline;
import org.apache.spark.sql.AnalysisException;
import org.apache.spark.sql.catalyst.FunctionIdentifier;
import org.apache.spark.sql.catalyst.QueryPlanningTracker;
import org.apache.spark.sql.catalyst.analysis.Analyzer;
import org.apache.spark.sql.catalyst.analysis.FunctionRegistry;
import org.apache.spark.sql.catalyst.analysis.NameParameterizedQuery;
import org.apache.spark.sql.catalyst.analysis.TableFunctionRegistry;
import org.apache.spark.sql.catalyst.analysis.UnresolvedRelation;
import org.apache.spark.sql.catalyst.catalog.InMemoryCatalog;
import org.apache.spark.sql.catalyst.catalog.SessionCatalog;
import org.apache.spark.sql.catalyst.expressions.CurrentDate;
import org.apache.spark.sql.catalyst.expressions.CurrentTimestampLike;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.Literal$;
import org.apache.spark.sql.catalyst.expressions.LocalTimestamp;
import org.apache.spark.sql.catalyst.optimizer.Optimizer;
import org.apache.spark.sql.catalyst.plans.logical.LogicalPlan;
import org.apache.spark.sql.catalyst.plans.logical.SubqueryAlias$;
import org.apache.spark.sql.catalyst.rules.Rule;
import org.apache.spark.sql.connector.catalog.CatalogManager;
import org.apache.spark.sql.execution.datasources.v2.V2SessionCatalog;
import scala.Option;
import scala.collection.Seq;

/** Spark's analyser and optimiser, without a session. */
final class Catalyst {
  /** Functions that would run any Java code, or that speak of Spark's own partitions and files. */
  private static final Map<String, String> WITHHELD =
      Map.of(
          "reflect", "Write a DoFn for Java code.",
          "java_method", "Write a DoFn for Java code.",
          "input_file_name", "Use _metadata.file_path.",
          "input_file_block_start", "Use _metadata.file_path.",
          "input_file_block_length", "Use _metadata.file_path.",
          "spark_partition_id", "Rows have no fixed partition here.",
          "monotonically_increasing_id", "Use uuid(), or an identity column in the table.");

  // By pipeline, since its transforms are planned apart and a plain one has no run to ask.
  private static final Map<Pipeline, Instant> STARTS =
      Collections.synchronizedMap(new WeakHashMap<>());

  private final Analyzer analyzer;
  private final Map<String, LogicalPlan> views = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final List<String> fields;

  /** The fields are those to offer for a name that is misspelled. */
  Catalyst(Map<String, LogicalPlan> views, List<String> fields) {
    this.views.putAll(views);
    this.fields = fields;
    SessionCatalog catalog =
        new SessionCatalog(
            new InMemoryCatalog(
                new org.apache.spark.SparkConf(false),
                new org.apache.hadoop.conf.Configuration(false)),
            Functions.ALL,
            TableFunctionRegistry.builtin());
    analyzer =
        new Analyzer(new CatalogManager(new V2SessionCatalog(catalog), catalog)) {
          @Override
          public Seq<Rule<LogicalPlan>> extendedResolutionRules() {
            return Seqs.of(List.of(new ResolveViews()));
          }
        };
  }

  LogicalPlan analyze(LogicalPlan plan, Map<String, ?> parameters) {
    scala.collection.immutable.Map<String, Expression> literals =
        new scala.collection.immutable.HashMap<>();
    for (Map.Entry<String, ?> parameter : parameters.entrySet()) {
      literals = literals.updated(parameter.getKey(), Literal$.MODULE$.apply(parameter.getValue()));
    }
    try {
      return analyzer.executeAndCheck(
          literals.isEmpty() ? plan : new NameParameterizedQuery(plan, literals),
          new QueryPlanningTracker(Option.empty()));
    } catch (Exception e) { // Scala throws checked exceptions without declaring them.
      if (e instanceof AnalysisException failure) {
        throw explain(failure, parameters.keySet());
      }
      throw e;
    }
  }

  static Instant startOf(Pipeline pipeline) {
    return STARTS.computeIfAbsent(pipeline, unused -> Instant.now().truncatedTo(ChronoUnit.MICROS));
  }

  /**
   * The optimiser would read the clock anew for each step, so the pipeline's time is put in first.
   */
  LogicalPlan optimize(LogicalPlan analyzed, Instant now) {
    CatalogManager catalogs = analyzer.catalogManager();
    return new Optimizer(catalogs) {}.execute(
        Expressions.rewrite(
            analyzed,
            node ->
                node instanceof CurrentTimestampLike
                    ? Expressions.literal(now)
                    : node instanceof CurrentDate date
                        ? Expressions.literal(LocalDate.ofInstant(now, date.zoneId()))
                        : node instanceof LocalTimestamp time
                            ? Expressions.literal(LocalDateTime.ofInstant(now, time.zoneId()))
                            : node));
  }

  private InvalidJobException explain(AnalysisException failure, Set<String> parameters) {
    String kind = String.valueOf(failure.getErrorClass());
    Map<String, String> details = failure.getMessageParameters();
    UnaryOperator<String> detail = key -> details.getOrDefault(key, "").replace("`", "");
    if (kind.startsWith("UNRESOLVED_COLUMN")) {
      String name = detail.apply("objectName");
      List<String> visible =
          Stream.concat(
                  Arrays.stream(detail.apply("proposal").split(", ", -1))
                      .map(each -> each.substring(each.indexOf('.') + 1)),
                  fields.stream())
              .filter(each -> !each.isEmpty() && !each.equalsIgnoreCase(name))
              .distinct()
              .toList();
      return missing("field", name, visible);
    }
    return switch (kind) {
      case "FIELD_NOT_FOUND" ->
          missing(
              "nested field",
              detail.apply("fieldName"),
              List.of(detail.apply("fields").split(", ", -1)));
      case "TABLE_OR_VIEW_NOT_FOUND" ->
          detail
                  .apply("relationName")
                  .matches("(?is)(csv|json|parquet|delta|orc|avro|text|binaryFile)\\..*")
              ? new InvalidJobException(
                  "reading a path from inside SQL is not supported. Read it with a step such as"
                      + " ReadFromCsv, and name that step as an input.",
                  "FROM")
              : missing("view", detail.apply("relationName"), views.keySet());
      case "UNBOUND_SQL_PARAMETER" -> missing("parameter", detail.apply("name"), parameters);
      case "UNRESOLVED_ROUTINE" -> missingFunction(detail.apply("routineName"));
      default ->
          new InvalidJobException(
              Evaluation.describe(
                  new IllegalArgumentException(
                      failure.getSimpleMessage().replaceFirst("(?s); line \\d+ pos \\d+.*", ""))));
    };
  }

  private static InvalidJobException missingFunction(String name) {
    String remedy = WITHHELD.get(name.toLowerCase(Locale.ROOT));
    if (remedy != null) {
      return new InvalidJobException("the function " + name + " is not supported. " + remedy, name);
    }
    List<String> known =
        Seqs.<FunctionIdentifier>list(Functions.ALL.listFunction()).stream()
            .map(FunctionIdentifier::funcName)
            .sorted()
            .toList();
    String otherwise = "Only Spark SQL's built-in functions can be called.";
    return missing("function", name, Wording.nearestOr(name, known, otherwise), name);
  }

  private static final class Functions {
    static final FunctionRegistry ALL = FunctionRegistry.builtin().clone();

    static {
      WITHHELD.keySet().forEach(name -> ALL.dropFunction(FunctionIdentifier.apply(name)));
    }
  }

  /** Unlike a temporary view, this lets a query see its input's hidden columns. */
  private final class ResolveViews extends Rule<LogicalPlan> {
    @Override
    public LogicalPlan apply(LogicalPlan plan) {
      if (plan instanceof UnresolvedRelation relation) {
        LogicalPlan view = views.get(relation.name());
        return view == null ? plan : SubqueryAlias$.MODULE$.apply(relation.name(), view);
      }
      return plan.resolved() ? plan : plan.mapChildren(this::apply);
    }
  }
}
