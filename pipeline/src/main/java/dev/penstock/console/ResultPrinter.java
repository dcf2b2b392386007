package dev.penstock.console;

import dev.penstock.io.connect.DatabaseClient;
import dev.penstock.report.RowPrinter;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.Iterator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/** Prints a database's results one after another, each under its title if it has one. */
public final class ResultPrinter implements DatabaseClient.Results, AutoCloseable {
  private final Console console;
  private final RowPrinter.Format format;
  private final int cellWidth;
  private final Iterator<String> titles;
  private @Nullable RowPrinter printer;

  public ResultPrinter(
      Console console, RowPrinter.Format format, int cellWidth, List<String> titles) {
    this.console = console;
    this.format = format;
    this.cellWidth = cellWidth;
    this.titles = titles.iterator();
  }

  @Override
  public Consumer<List<@Nullable Object>> open(StructType schema) {
    close();
    if (titles.hasNext()) {
      console.data(titles.next());
    }
    printer = new RowPrinter(format, schema, ZoneOffset.UTC, cellWidth, console::data);
    return printer;
  }

  public DatabaseClient.Results withoutLastColumn() {
    return schema -> {
      int kept = schema.size() - 1;
      Consumer<List<@Nullable Object>> rows =
          open(new StructType(Arrays.copyOf(schema.fields(), kept)));
      return row -> rows.accept(row.subList(0, kept));
    };
  }

  public boolean any() {
    return printer != null;
  }

  @Override
  public void close() {
    Optional.ofNullable(printer).ifPresent(RowPrinter::finish);
  }
}
