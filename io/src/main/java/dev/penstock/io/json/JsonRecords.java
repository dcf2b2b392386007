package dev.penstock.io.json;

import dev.penstock.Wording;
import dev.penstock.io.infer.InferredType;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.text.TextFormat;
import dev.penstock.rows.RowWriter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.spark.sql.types.ArrayType;
import org.apache.spark.sql.types.AtomicType;
import org.apache.spark.sql.types.CharType;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.DatetimeType;
import org.apache.spark.sql.types.DoubleType;
import org.apache.spark.sql.types.MapType;
import org.apache.spark.sql.types.StringType;
import org.apache.spark.sql.types.StructField;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.sql.types.VarcharType;
import org.jspecify.annotations.Nullable;

/** Turns JSON records into rows, whose fields {@link KeyMatch} finds. */
final class JsonRecords implements TextFormat.Records {
  private final JsonScanner scanner;
  private final JsonTokenIndex tokens;
  private final TextFormat.Target target;
  private final Node root;

  JsonRecords(JsonScanner scanner, TextFormat.Target target) {
    this.scanner = scanner;
    this.target = target;
    tokens = scanner.tokens;
    root =
        new Node(
            target.schema(),
            "",
            target.fields(),
            JsonFormat.flattens(target.options()) ? new Flattening(target.fields()) : null);
  }

  @Override
  public void align() {
    scanner.skipSpace();
    scanner.lines = 0;
  }

  @Override
  public boolean next(long end) {
    return scanner.next(end);
  }

  @Override
  public long lines() {
    return scanner.lines;
  }

  @Override
  public String raw() {
    return scanner.raw();
  }

  @Override
  public void write(RowWriter row) throws BadRecordException {
    if (scanner.fault != null) {
      throw scanner.fault;
    }
    int[] entries = root.match(0);
    for (int column = 0; column < entries.length; column++) {
      try {
        if (row.stores(column) || !root.children[column].accepts(entries[column])) {
          write(row, column);
        }
      } catch (BadRecordException e) {
        throw e.in(root.names[column]);
      }
    }
  }

  @Override
  public void write(RowWriter row, int column) throws BadRecordException {
    root.children[column].write(root.entries[column], row, column);
  }

  @Override
  public @Nullable String text(int column) throws BadRecordException {
    int entry = root.entries[column];
    return entry == 0 || tokens.kinds[entry] == JsonTokenIndex.NULL ? null : tokens.text(entry);
  }

  @Override
  public ValueFormat format(int column) {
    Node node = root.children[column];
    return tokens.isString(root.entries[column]) ? node.ofStrings : node.ofNumbers;
  }

  /** Reads the values of one type. Entry 0 is always the record, so here it means an absent key. */
  private final class Node {
    private final DataType type;
    private final String[] names;
    private final Node[] children;
    private final KeyMatch keys;
    private final int[] entries;
    private final ValueFormat ofStrings;
    private final ValueFormat ofNumbers;
    private final boolean inferred;
    private final ValueParser fromNumber;
    private final ValueParser fromString;
    private final boolean takesAnything;
    private final boolean nested;

    /** The name is like home.city, and empty for the record. */
    Node(DataType type, String name, InferredType known, @Nullable Flattening flattening) {
      this.type = type;
      names = type instanceof StructType struct ? struct.fieldNames() : new String[0];
      List<DataType> parts =
          type instanceof StructType struct
              ? Arrays.stream(struct.fields()).map(StructField::dataType).toList()
              : type instanceof ArrayType array
                  ? List.of(array.elementType())
                  : type instanceof MapType map
                      ? List.of(map.keyType(), map.valueType())
                      : List.of();
      Map<String, InferredType> members = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
      (flattening == null ? known : flattening.columns)
          .fields()
          .forEach(field -> members.put(field.name(), field.type()));
      children = new Node[parts.size()];
      for (int i = 0; i < children.length; i++) {
        String member = i < names.length ? names[i] : "";
        children[i] =
            new Node(
                parts.get(i),
                name.isEmpty() || member.isEmpty() ? name + member : name + "." + member,
                members.getOrDefault(member, new InferredType()),
                null);
      }
      keys = KeyMatch.of(tokens, List.of(names), known, target.inferred(), flattening);
      entries = new int[names.length];
      nested = !(type instanceof AtomicType);
      takesAnything = type instanceof StringType;
      inferred = target.infers(name);
      ValueFormat given = target.parsing().of(name).format();
      ofStrings =
          given.or(new ValueFormat(ValueFormat.Mark.LIKELY_POINT, ValueFormat.Order.UNKNOWN));
      ofNumbers = new ValueFormat(ValueFormat.Mark.POINT, given.order());
      fromString = target.parser(name, type, ofStrings);
      fromNumber = target.parser(name, type, ofNumbers).forNumbers();
    }

    /** The entry of each field's value. */
    int[] match(int object) throws BadRecordException {
      Arrays.fill(entries, 0);
      keys.match(object, entries);
      return entries;
    }

    /** True only for a value that would be read without fault. */
    boolean accepts(int entry) {
      byte kind = tokens.kinds[entry];
      return kind == JsonTokenIndex.STRING
          ? takesAnything
          : kind == JsonTokenIndex.NUMBER
              && fromNumber.accepts(tokens.bytes, tokens.froms[entry], tokens.tos[entry]);
    }

    void write(int entry, RowWriter row, int column) throws BadRecordException {
      if (entry == 0 || tokens.kinds[entry] == JsonTokenIndex.NULL) {
        row.setNull(column);
      } else if (nested || tokens.kinds[entry] == JsonTokenIndex.NOT_FINITE) {
        row.set(column, value(entry));
      } else {
        parser(entry).write(tokens.value, tokens.from, tokens.to, row, column);
      }
    }

    /** Selects a scalar's text. Text takes any value, as its JSON. */
    private ValueParser parser(int entry) throws BadRecordException {
      boolean string = tokens.isString(entry);
      tokens.select(entry);
      if (!takesAnything
          && (tokens.kinds[entry] <= JsonTokenIndex.ARRAY
              || (string
                  && tokens.from == tokens.to
                  && !(type instanceof VarcharType || type instanceof CharType))
              || (inferred && string != type instanceof DatetimeType))) {
        throw isNot(entry);
      }
      return string ? fromString : fromNumber;
    }

    @Nullable Object value(int entry) throws BadRecordException {
      byte kind = tokens.kinds[entry];
      if (entry == 0 || kind == JsonTokenIndex.NULL) {
        return null;
      } else if (kind == JsonTokenIndex.NOT_FINITE && type instanceof DoubleType) {
        return Double.valueOf(tokens.text(entry));
      } else if (!nested) {
        return parser(entry).value(tokens.value, tokens.from, tokens.to);
      } else if (kind
          != (type instanceof ArrayType ? JsonTokenIndex.ARRAY : JsonTokenIndex.OBJECT)) {
        throw isNot(entry);
      } else if (type instanceof MapType) {
        return map(entry);
      }
      List<@Nullable Object> values = new ArrayList<>();
      if (type instanceof ArrayType) {
        for (int element = entry + 1;
            element < tokens.nexts[entry];
            element = tokens.nexts[element]) {
          values.add(children[0].value(element));
        }
        return values;
      }
      for (int field : match(entry)) {
        try {
          values.add(children[values.size()].value(field));
        } catch (BadRecordException e) {
          throw e.in(names[values.size()]);
        }
      }
      return values;
    }

    private Map<Object, @Nullable Object> map(int entry) throws BadRecordException {
      Map<Object, @Nullable Object> map = new LinkedHashMap<>();
      for (int key = entry + 1; key < tokens.nexts[entry]; key = tokens.nexts[key + 1]) {
        Object name = children[0].value(key);
        if (name == null || map.containsKey(name)) {
          throw BadRecordException.of(
              "the key " + Wording.quoted(tokens.text(key)) + " is blank or stands twice.");
        }
        map.put(name, children[1].value(key + 1));
      }
      return map;
    }

    private BadRecordException isNot(int entry) throws BadRecordException {
      return BadRecordException.of(
              Wording.quoted(tokens.text(entry))
                  + " is not of type "
                  + org.apache.commons.lang3.StringUtils.abbreviate(type.sql(), 80)
                  + ".")
          .curableIf(target.inferred());
    }
  }
}
