package dev.penstock.io.json;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.joining;

import com.fasterxml.jackson.databind.node.TextNode;
import dev.penstock.Wording;
import dev.penstock.io.infer.InferredType;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.NonData;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.RecordLayout;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.TextFormat;
import dev.penstock.rows.Records;
import dev.penstock.rows.Schemas;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.apache.beam.sdk.transforms.Sample;
import org.apache.commons.lang3.StringUtils;
import org.apache.spark.sql.types.StructType;

/** Profiles a JSON file: whether each record has a line of its own, and what its keys hold. */
record JsonFormat() implements TextFormat {
  private record JsonLayout(boolean isSplittable) implements Layout {
    @Override
    public boolean spansLines() {
      return !isSplittable;
    }

    @Override
    public Records open(InputBuffer text, Target target) {
      return new JsonRecords(new JsonScanner(text, isSplittable, pathOf(target.options())), target);
    }

    @Override
    public RecordLayout around(ReadOptions options) {
      String path = pathOf(options);
      List<String> keys = path.isEmpty() ? List.of() : List.of(path.split("\\.", -1));
      String opening = keys.stream().map(key -> "{" + new TextNode(key) + ": ").collect(joining());
      return RecordLayout.of(
          "json",
          options,
          keys.isEmpty() ? "" : opening + "[\n",
          keys.isEmpty() ? "" : "]" + "}".repeat(keys.size()) + "\n");
    }
  }

  @Override
  public boolean sortsColumns() {
    return true;
  }

  @Override
  public InferredType columns(InferredType fields, ReadOptions options) {
    return flattens(options) ? new Flattening(fields).columns : fields;
  }

  static boolean flattens(ReadOptions options) {
    return options.flag("flatten").orElse(false);
  }

  private static String pathOf(ReadOptions options) {
    return options.text("record_path").orElse("");
  }

  @Override
  public Findings profile(Sample sample) {
    String path = pathOf(sample.options());
    boolean linePerRecord = path.isEmpty() && hasLinePerRecord(sample);
    InputBuffer text = sample.text().get();
    long start = text.offset();
    JsonScanner scanner = new JsonScanner(text, linePerRecord, path);
    Inference inference =
        new Inference(scanner.tokens, sample.parsing(), sample.options().schema().isEmpty());
    InferredType columns = new InferredType();
    long records = 0;
    Optional<Wrapper> wrapper = Optional.empty();
    boolean more = true;
    while (more && text.offset() < sample.bytes()) {
      more = scanner.next(Long.MAX_VALUE);
      try {
        if (scanner.fault != null) {
          throw scanner.fault;
        } else if (more) {
          records++;
          inference.add(columns, 0);
          wrapper = records == 1 ? Wrapper.in(scanner.tokens, path) : Optional.empty();
        }
      } catch (BadRecordException e) {
        if (e.isFatal() || (records == 0 && sample.options().number("max_rejects") == 0)) {
          throw e.failure(sample.file(), scanner.lines + 1);
        }
      }
    }
    List<String> keys = new ArrayList<>(columns(columns, sample.options()).names());
    keys.addAll(columns.names());
    List<String> given =
        List.of(sample.options().schema().map(StructType::fieldNames).orElse(new String[0]));
    List<String> notes = new ArrayList<>();
    // A schema that has the wrapper's key is meant for the wrapper.
    if (wrapper.isPresent()
        && Schemas.indexOf(given, StringUtils.substringBefore(wrapper.get().path(), ".")) < 0
        && (!more || !scanner.next(Long.MAX_VALUE))) {
      notes.add("it is read as one record; " + wrapper.get().advice());
    }
    for (InferredType.Field field :
        given.isEmpty() ? columns.fields() : List.<InferredType.Field>of()) {
      if (!field.keys().contains(field.name())) {
        notes.add(
            "the key "
                + Wording.quoted(field.keys().get(0))
                + " is the column "
                + field.name()
                + ", since another differs from it only in letter case");
      }
    }
    if (flattens(sample.options()) && given.isEmpty()) {
      notes.addAll(new Flattening(columns).notes());
    }
    for (String name : given) {
      if (records > 0 && Schemas.indexOf(keys, name) < 0) {
        String who = more ? "none of the first records" : "no record";
        Optional<String> near =
            Wording.nearest(name, keys).map(key -> ", but there is " + Wording.quoted(key));
        notes.add(who + " has the key " + Wording.quoted(name) + near.orElse(""));
      }
    }
    return new Findings(
        new JsonLayout(linePerRecord),
        start,
        0,
        !more,
        columns,
        Map.of(),
        Map.of(),
        Map.of(),
        notes,
        NonData.NONE);
  }

  private static boolean hasLinePerRecord(Sample sample) {
    InputBuffer text = sample.text().get();
    JsonScanner scanner = new JsonScanner(text, false, "");
    // A first line that is only a brace opens a pretty-printed object, even a bad one.
    if (scanner.skipSpace()
        && text.has(3)
        && text.peek(3, ISO_8859_1).matches("(?s)\\{ ?[\r\n].*")) {
      return false;
    }
    for (int i = 0; i < 20 && scanner.next(Long.MAX_VALUE); i++) {
      if ((i == 0 && scanner.isInArray()) || scanner.spansLines()) {
        return false;
      } else if (scanner.fault != null) {
        break;
      }
    }
    return true;
  }
}
