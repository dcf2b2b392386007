package dev.penstock.report;

import static java.util.stream.Collectors.joining;

import dev.penstock.Secrets;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** A piece of a page. Text gets in only through {@link #text}, which escapes it. */
record Html(String markup) {
  static final Html NOTHING = new Html("");

  static Html text(String text) {
    return new Html(
        Visible.lines(Secrets.mask(text))
            .replace("&", "&amp;")
            .replace("<", "&lt;")
            .replace(">", "&gt;")
            .replace("\"", "&quot;")
            .replace("'", "&#39;"));
  }

  /** The opening is a tag's name with its attributes, and must hold nothing of the user's. */
  static Html tag(String opening, Html... content) {
    return tag(opening, Arrays.stream(content));
  }

  static Html tag(String opening, String text) {
    return tag(opening, text(text));
  }

  static Html tag(String opening, Stream<Html> content) {
    return new Html(
        content
            .map(Html::markup)
            .collect(joining("", "<" + opening + ">", "</" + opening.split(" ", 2)[0] + ">")));
  }

  /** A table that scrolls by itself on a narrow screen. */
  static Html table(List<Html> headings, IntPredicate numeric, Stream<List<Html>> rows) {
    Html head = tag("thead", row("th", headings, numeric));
    Html body = tag("tbody", rows.map(cells -> row("td", cells, numeric)));
    return tag("div class=\"scroll\" tabindex=\"0\"", tag("table", head, body));
  }

  private static Html row(String kind, List<Html> cells, IntPredicate numeric) {
    IntFunction<Html> cell =
        i -> tag(kind + (numeric.test(i) ? " class=\"number\"" : ""), cells.get(i));
    return tag("tr", IntStream.range(0, cells.size()).mapToObj(cell));
  }

  static List<Html> texts(String... texts) {
    return Arrays.stream(texts).map(Html::text).toList();
  }
}
