package dev.penstock.report;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;

/** A bar chart, with a label and a figure beside each bar. Negative bars go left of zero. */
final class Bars {
  private record Bar(String label, double value, String figure) {}

  private final List<Bar> bars = new ArrayList<>();

  void add(String label, double value, String figure) {
    bars.add(new Bar(label, value, figure));
  }

  Html draw(String caption) {
    DoubleSummaryStatistics all = bars.stream().mapToDouble(Bar::value).summaryStatistics();
    double low = Math.min(0, all.getMin());
    double span = Math.max(Double.MIN_NORMAL, Math.max(0, all.getMax()) - low);
    List<Html> cells = new ArrayList<>();
    for (Bar bar : bars) {
      double left = 100 * (Math.min(0, bar.value()) - low) / span;
      double width = 100 * Math.abs(bar.value()) / span;
      String fill =
          String.format(Locale.ROOT, "i style=\"margin-left:%.2f%%;width:%.2f%%\"", left, width);
      cells.add(Html.tag("span", bar.label()));
      cells.add(Html.tag("span class=\"track\"", Html.tag(fill)));
      cells.add(Html.tag("span class=\"number\"", bar.figure()));
    }
    return Html.tag(
        "figure", Html.tag("figcaption", caption), Html.tag("div class=\"bars\"", cells.stream()));
  }
}
