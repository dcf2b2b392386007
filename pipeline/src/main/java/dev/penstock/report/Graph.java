package dev.penstock.report;

import static java.util.Objects.requireNonNull;

import dev.penstock.Wording;
import dev.penstock.job.Step;
import dev.penstock.report.Report.StepRows;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** The pipeline as a drawing: a row for each depth, with each step below those that it reads. */
final class Graph {
  private static final int WIDTH = 150;
  private static final int HEIGHT = 58;
  private static final int ACROSS = WIDTH + 12;
  private static final int DOWN = HEIGHT + 30;

  private record Spot(int x, int y) {}

  private Graph() {}

  static Html of(List<StepRows> steps, Function<Step, String> label) {
    Map<String, Spot> spots = new HashMap<>();
    List<Html> edges = new ArrayList<>();
    List<Html> boxes = new ArrayList<>();
    int nextFree = 0;
    Set<String> continued = new HashSet<>();
    for (StepRows each : steps) {
      Step step = each.step();
      List<Spot> inputs =
          step.inputs().stream().map(name -> requireNonNull(spots.get(name))).toList();
      // A step stands straight below its first input, unless another already does.
      int x =
          !inputs.isEmpty() && continued.add(step.inputs().get(0))
              ? inputs.get(0).x()
              : ACROSS * nextFree++;
      Spot spot = new Spot(x, inputs.stream().mapToInt(input -> input.y() + DOWN).max().orElse(0));
      spots.put(step.name(), spot);
      int middle = spot.x() + WIDTH / 2;
      for (Spot from : inputs) {
        String start = format("M%d %d", from.x() + WIDTH / 2, from.y() + HEIGHT);
        edges.add(
            Html.tag(format("path d=\"%s V%d H%d V%d\"", start, spot.y() - 15, middle, spot.y())));
      }
      String name = label.apply(step);
      String kind = step.writes() ? "write" : "step";
      boxes.add(
          Html.tag(
              format("g class=\"%s\" transform=\"translate(%d %d)\"", kind, spot.x(), spot.y()),
              Html.tag("title", name),
              Html.tag(format("rect width=\"%d\" height=\"%d\" rx=\"6\"", WIDTH, HEIGHT)),
              Html.tag(
                  "text x=\"10\" y=\"19\" class=\"name\"",
                  org.apache.commons.lang3.StringUtils.abbreviate(name, 18)),
              Html.tag("text x=\"10\" y=\"34\" class=\"kind\"", step.type()),
              Html.tag(
                  "text x=\"10\" y=\"50\"",
                  each.count() < 0 ? "" : Wording.count(each.count(), "row"))));
    }
    int width = ACROSS * nextFree - 10;
    int height = spots.values().stream().mapToInt(Spot::y).max().orElse(0) + HEIGHT + 2;
    String size = format("width=\"%d\" height=\"%d\" viewBox=\"-1 -1 %1$d %2$d\"", width, height);
    String svg = "svg role=\"img\" aria-label=\"The steps of the pipeline\" " + size;
    edges.addAll(boxes);
    return Html.tag("div class=\"scroll\" tabindex=\"0\"", Html.tag(svg, edges.stream()));
  }

  @com.google.errorprone.annotations.FormatMethod
  private static String format(String pattern, Object... values) {
    return String.format(Locale.ROOT, pattern, values);
  }
}
