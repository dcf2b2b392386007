package dev.penstock.io.reject;

import dev.penstock.Wording;
import dev.penstock.engine.plan.Rules;
import dev.penstock.io.scan.Reject;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import dev.penstock.rows.RowCursor;
import dev.penstock.rows.ValueText;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.apache.beam.sdk.PipelineResult;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.SerializableCoder;
import org.apache.beam.sdk.coders.VarIntCoder;
import org.apache.beam.sdk.transforms.Create;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.windowing.GlobalWindow;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * Counts the rows that a step's rules judged, and gathers those that broke one. The counts cross a
 * shuffle as data, so that a retry cannot double them, and reach the driver in one piece or not at
 * all.
 */
public final class RuleAudit {
  private final Rules rules;
  private final StructType schema;
  private final TaskResultChannel<Tally> channel;

  private record Tally(long rows, List<Reject> rejects) implements Serializable {}

  public RuleAudit(Rules rules, PCollection<RowBatch> judged, String address, ZoneId zone) {
    this.rules = rules;
    channel = new TaskResultChannel<>(address, Tally.class);
    KvCoder<Integer, Tally> coder = KvCoder.of(VarIntCoder.of(), SerializableCoder.of(Tally.class));
    String name = rules.step() + "/";
    schema = RowBatchCoder.of(judged).schema();
    Count count = new Count(rules, schema, new ValueText(zone));
    PCollectionList.of(judged.apply(name + "Count", ParDo.of(count)).setCoder(coder))
        .and(
            judged
                .getPipeline()
                .apply(
                    name + "Zero", Create.of(KV.of(0, new Tally(0, List.of()))).withCoder(coder)))
        .apply(name + "Counts", Flatten.pCollections())
        .apply(name + "Gather", GroupByKey.create())
        .apply(name + "Sum", ParDo.of(new Sum(rules.maxRejects(), channel)));
  }

  public List<RuleResult> results(PipelineResult result, UnaryOperator<List<Reject>> places) {
    Tally all =
        channel.read(result).stream()
            .findFirst()
            .orElseThrow(
                () ->
                    TaskResultChannel.lost("the account of step " + Wording.quoted(rules.step())));
    List<Reject> rejects = places.apply(all.rejects());
    List<RuleResult> results = new ArrayList<>();
    long offered = all.rows();
    for (String rule : rules.conditions().keySet()) {
      List<Reject> own = rejects.stream().filter(reject -> rule.equals(reject.rule())).toList();
      results.add(new RuleResult(rules.step(), rule, schema, offered, own));
      offered -= own.size();
    }
    return results;
  }

  private static void add(List<Reject> rejects, Reject reject, int most) {
    rejects.add(reject);
    if (rejects.size() > most) {
      throw new TooManyRejectsException(reject, most);
    }
  }

  static final class Count extends DoFn<RowBatch, KV<Integer, Tally>> {
    private final Rules rules;
    private final StructType schema;
    private final StructType fields;
    private final ValueText text;
    private transient long rows;
    private transient List<Reject> rejects;

    private Count(Rules rules, StructType schema, ValueText text) {
      this.rules = rules;
      this.schema = schema;
      this.text = text;
      StructField[] visible = Hidden.without(schema).fields();
      fields = new StructType(Arrays.copyOf(visible, visible.length - 1));
    }

    @StartBundle
    public void start() {
      rows = 0;
      rejects = new ArrayList<>();
    }

    @ProcessElement
    public void count(@Element RowBatch batch) {
      rows += batch.rowCount();
      for (RowCursor cursor = batch.cursor(schema); cursor.next(); ) {
        if (cursor.get(fields.size()) instanceof Integer broken) {
          add(rejects, reject(cursor.values(), broken), rules.maxRejects());
        }
      }
    }

    private Reject reject(List<@Nullable Object> row, int broken) {
      Map.Entry<String, String> rule = List.copyOf(rules.conditions().entrySet()).get(broken);
      Map<String, @Nullable String> values = text.byName(row, fields, rules.fields().get(broken));
      String reason =
          String.format(
              "step %s, rule %s: %s is not true%s.",
              Wording.quoted(rules.step()),
              rule.getKey(),
              rule.getValue().strip().replaceAll("\\s*\n\\s*", " "),
              values.isEmpty() ? "" : " for " + Wording.values(values));
      int record = Hidden.positionOf(schema, Hidden.RECORD);
      return Reject.ofRow(
              record < 0 ? null : row.get(record),
              values.isEmpty() ? null : String.join(", ", values.keySet()),
              reason,
              text.json(row.subList(0, fields.size()), fields),
              null,
              rule.getKey())
          .withRow(schema, row);
    }

    @FinishBundle
    public void finish(FinishBundleContext context) {
      context.output(
          KV.of(0, new Tally(rows, rejects)),
          GlobalWindow.INSTANCE.maxTimestamp(),
          GlobalWindow.INSTANCE);
    }
  }

  static final class Sum extends DoFn<KV<Integer, Iterable<Tally>>, Void> {
    private final int maxRejects;
    private final TaskResultChannel<Tally> channel;

    private Sum(int maxRejects, TaskResultChannel<Tally> channel) {
      this.maxRejects = maxRejects;
      this.channel = channel;
    }

    @ProcessElement
    public void sum(@Element KV<Integer, Iterable<Tally>> all) {
      long rows = 0;
      List<Reject> rejects = new ArrayList<>();
      for (Tally tally : all.getValue()) {
        rows += tally.rows();
        tally.rejects().forEach(reject -> add(rejects, reject, maxRejects));
      }
      channel.post(new Tally(rows, rejects));
    }
  }
}
