package dev.penstock.io.text;

import dev.penstock.io.infer.InferredType;
import dev.penstock.io.infer.ParseOptions;
import dev.penstock.io.infer.ValueFormat;
import dev.penstock.io.infer.ValueParser;
import dev.penstock.io.scan.BadRecordException;
import dev.penstock.io.scan.FileTable;
import dev.penstock.io.scan.Format;
import dev.penstock.io.scan.NonData;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.scan.RecordLayout;
import dev.penstock.io.storage.ByteSource;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.rows.RowWriter;
import java.io.Serializable;
import java.time.ZoneId;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** What a text format adds to this library, which does its encodings, splits and inference. */
public interface TextFormat extends Format, Serializable {
  @Override
  default FileTable open(Location location, ReadOptions options, ZoneId zone) {
    return new TextTable(location, this, options, zone);
  }

  /** The file's text. It may begin to fetch bytes, but must not wait for them. */
  default Supplier<FileText> text(ByteSource source, StoredFile file, ReadOptions options) {
    return FileText.of(source, file);
  }

  /** Whether inferred columns come in alphabetical order, rather than as they were first seen. */
  boolean sortsColumns();

  /** The columns that the files' fields become. */
  default InferredType columns(InferredType fields, ReadOptions options) {
    return fields;
  }

  /** Finds how a file is laid out and what its columns hold, from the sample alone. */
  Findings profile(Sample sample);

  /**
   * The start of a file, or all of it.
   *
   * @param text opens the text anew at each call
   * @param bytes how far to look
   */
  record Sample(
      String file,
      Supplier<InputBuffer> text,
      long bytes,
      ReadOptions options,
      ParseOptions parsing) {}

  /**
   * What a sample showed.
   *
   * @param start the offset of the first record
   * @param linesBefore the lines above it
   * @param complete whether the sample was the whole file
   * @param columns a struct of what each column holds
   * @param formats by column name in lower case
   * @param guesses the options that were not given, with the values that stand in for them
   * @param remarks by a column's name, a note on how its values are read
   * @param nonData the lines above the first record, and the doubts about any record of the sample
   */
  record Findings(
      Layout layout,
      long start,
      long linesBefore,
      boolean complete,
      InferredType columns,
      Map<String, ValueFormat> formats,
      Map<String, String> guesses,
      Map<String, String> remarks,
      List<String> notes,
      NonData nonData)
      implements Serializable {}

  /**
   * What the records are to become.
   *
   * @param fields those that the profiles of all files have shown
   * @param settled whether all of the file has been profiled, so that no guess can be bettered
   * @param formats of a column, by its name
   */
  record Target(
      String file,
      StructType schema,
      InferredType fields,
      boolean inferred,
      boolean settled,
      ReadOptions options,
      ParseOptions parsing,
      Function<String, ValueFormat> formats,
      Consumer<String> notes) {
    public ValueParser parser(String column, DataType type, ValueFormat format) {
      return new ValueParser(type, parsing.of(column), format, infers(column));
    }

    /** Whether the column's type is a guess. */
    public boolean infers(String column) {
      return inferred && options.formatOf(column).isEmpty();
    }
  }

  /** How one file is written. */
  interface Layout extends Serializable {
    /** Whether a split can hope to find where its first record begins. */
    boolean isSplittable();

    /** Whether records are known to span lines, so that a split may well guess wrong. */
    boolean spansLines();

    Records open(InputBuffer text, Target target);

    /** What its records need around them to be a file again. */
    default RecordLayout around(ReadOptions options) {
      return RecordLayout.VALUES;
    }
  }

  /** The records of a file, from the buffer's position on. */
  interface Records {
    /** Moves from the start of a line to where a record most likely begins. */
    void align();

    /** Moves to the next record, if one begins before the offset. Else it stands at the next. */
    boolean next(long end);

    /**
     * The line ends that were passed before the current record, or before the buffer's position.
     */
    long lines();

    /** Sets every column of the row from the current record. */
    void write(RowWriter row) throws BadRecordException;

    /** Sets one column of a record whose write has failed in a column, and so has sound fields. */
    void write(RowWriter row, int column) throws BadRecordException;

    /** A column of the record that has just been written, as the file has it. Null for NULL. */
    @Nullable String text(int column) throws BadRecordException;

    /** How that text spells a number or a date. */
    ValueFormat format(int column);

    String raw();

    /**
     * What the user might do about the current record, which is bad, beyond what its fault says.
     */
    default String advice() {
      return "";
    }

    /** The lines that were passed over since the buffer was opened. */
    default NonData nonData() {
      return NonData.NONE;
    }

    /**
     * Whether the file's last records were seen, and only all of it can show that they are data.
     */
    default boolean endsInDoubt() {
      return false;
    }

    /** The columns of the schema that the whole file lacks. */
    default List<String> missingColumns() {
      return List.of();
    }
  }
}
