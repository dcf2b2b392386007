package dev.penstock.engine.plan;

import java.util.Random;

/**
 * Draws queries over three tables of one shape, whose results do not depend on how rows are shared
 * out.
 */
final class QueryGenerator {

  private final Random random;

  QueryGenerator(long seed) {
    random = new Random(seed);
  }

  private String pick(String... choices) {
    return choices[random.nextInt(choices.length)];
  }

  private String column() {
    return pick("k", "k", "n", "d", "m", "s", "t", "r", "l");
  }

  private String value(String of) {
    return pick(
            "#k",
            "#d",
            "#s",
            "#m",
            "#n + #k",
            "#m * #m",
            "try_divide(#n, #k)",
            "upper(#s)",
            "coalesce(#k, -5)",
            "CAST(#t AS DATE)",
            "hour(#t)",
            "nvl2(#s, #n, 0)",
            "-#d",
            "size(filter(#a, e -> e > #k))",
            "CASE WHEN #d > 0 THEN #s END",
            "try_cast(#s AS INT)",
            "CAST(#t AS STRING)",
            "#k % 2",
            "'same'",
            "CAST(NULL AS INT)",
            "#r.w",
            "IF(#k <> 0, #n / #k + #n / #k, 0)")
        .replace("#", of + ".");
  }

  private String condition(String of) {
    String one =
        pick(
                "#k > 0",
                "#s IS NULL",
                "#d >= 0",
                "#m <> 1.10",
                "#s LIKE 'a%'",
                "#k IN (1, 2, NULL)",
                "#n BETWEEN -7 AND 5",
                "#id % 3 = 0",
                "#id < 0",
                "array_contains(#a, 2)",
                "(#k <> 0 AND #n / #k BETWEEN 1 AND 12)",
                "(#k = 0 OR #n % #k > 1 OR #n % #k < 0)",
                "(#s RLIKE '^[0-9]+$' AND CAST(#s AS INT) BETWEEN 1 AND 20)")
            .replace("#", of + ".");
    return random.nextInt(4) == 0
        ? "(" + one + pick(" OR ", " AND ", " OR NOT ") + condition(of) + ")"
        : one;
  }

  private String source() {
    String table = pick("big", "big", "mid", "few");
    return switch (random.nextInt(8)) {
      case 0 -> "(SELECT * FROM " + table + " z WHERE " + condition("z") + ")";
      case 1 -> "(SELECT * FROM " + table + " ORDER BY " + column() + " DESC, id LIMIT 9)";
      default -> table;
    };
  }

  private String link() {
    String key = column();
    return pick(
            "x.k = y.k",
            "x.# = y.#",
            "x.# = y.#",
            "x.# <=> y.#",
            "x.k = y.k AND x.s = y.s",
            "x.# = y.# AND x.id < y.id",
            "x.k = y.n",
            "x.k < y.k AND y.id < 3",
            "x.s = y.s AND y.k <> 0 AND x.n / y.k BETWEEN 1 AND 12",
            "x.id = y.id + (SELECT count(*) FROM few)",
            "x.id - (SELECT max(id) FROM few) <=> y.k",
            "x.k = y.k AND "
                + pick("x.#", "y.#", "(x.k, x.s)", "coalesce(x.#, y.#)")
                    .transform(this::listed)
                    .replace("#", key.equals("d") ? "m" : key))
        .replace("#", key);
  }

  /** Not for doubles, whose two zeros Spark tells apart here and nowhere else. */
  private String listed(String value) {
    return value
        + pick(" IN", " NOT IN")
        + " (SELECT "
        + (value.startsWith("(") ? "z.k, z.s" : "z.#")
        + " FROM "
        + pick("mid", "few")
        + " z WHERE "
        + pick("z.# IS NOT NULL", "z.id % 3 = 0", "z.id < 0")
        + ")";
  }

  /** The same value twice: as it was read, and put together again from its parts. */
  private String rebuilt(String x, String y) {
    boolean struct = random.nextBoolean();
    String read = struct ? "x.r" : "x.l";
    String built =
        struct
            ? "named_struct('s', y.r.s, 'w', y.r.w, 'd', y.r.d)"
            : "transform(y.l, e -> named_struct('w', e.w, 's', e.s))";
    String both = "SELECT " + read + " AS v" + x + " UNION ALL SELECT " + built + " FROM " + y;
    return pick(
        both.replace("UNION ALL", pick("UNION", "INTERSECT", "EXCEPT")),
        "SELECT x.id, y.id AS other"
            + x
            + " JOIN "
            + y
            + " ON "
            + read
            + pick(" = ", " <=> ")
            + built,
        "SELECT count(DISTINCT v) AS p FROM (" + both + ")",
        "SELECT count(*) OVER (PARTITION BY v) AS p FROM (" + both + ")");
  }

  /** Random values differ from Spark's, so these ask for what must hold of them. */
  private String drawn(String x, String y) {
    String draw = pick("uuid()", "rand()", "randn(7)", "to_json(shuffle(sequence(1, 30)))");
    return "SELECT count(*) AS drawn, count(DISTINCT v) AS different FROM ("
        + pick(
                "SELECT # AS v" + x,
                "SELECT # AS v, count(*) AS c" + x + " GROUP BY x.id",
                "SELECT concat(count(DISTINCT x.s), #) AS v" + x + " GROUP BY x.id",
                "SELECT explode(transform(x.a, e -> #)) AS v" + x,
                "SELECT stack(1, x.id, #) AS (i, v)" + x,
                "SELECT max(#) OVER (PARTITION BY x.id) AS v" + x,
                "SELECT # AS v" + x + " LEFT JOIN " + y + " ON x.k = y.k")
            .replace("#", draw)
        + ")";
  }

  private String aggregate() {
    return pick(
        "count(*)",
        "sum(x.n)",
        "avg(x.m)",
        "sum(x.m)",
        "max(x.d)",
        "min(x.s)",
        "count(DISTINCT x." + column() + ")",
        "sum(DISTINCT x.k)",
        "sort_array(collect_set(x.s))",
        "sort_array(collect_list(x.k))",
        "percentile(x.n, 0.5)",
        "max_by(x.s, x.id)",
        "bool_or(x.k > 1)",
        "count(DISTINCT x.k, x.s)",
        "approx_count_distinct(x.s)",
        "count(DISTINCT x.r)");
  }

  private String window() {
    String over =
        " OVER ("
            + pick(
                "",
                "PARTITION BY 'same', x.s",
                "PARTITION BY x." + column(),
                "PARTITION BY x.k, x.s");
    String total = over + " ORDER BY x." + column() + pick("", " DESC", " NULLS LAST") + ", x.id";
    return pick(
        pick(
                "row_number()",
                "ntile(3)",
                "lag(x.s)",
                "lead(x.n, 2, 0)",
                "nth_value(x.s, 2) IGNORE NULLS")
            + total
            + ")",
        pick("rank()", "dense_rank()", "cume_dist()", "percent_rank()", "count(x.s)")
            + over
            + " ORDER BY x."
            + column()
            + ")",
        pick("sum(x.n)", "max(x.s)", "last(x.k, true)")
            + total
            + " ROWS BETWEEN "
            + pick("2 PRECEDING", "UNBOUNDED PRECEDING", "CURRENT ROW")
            + " AND "
            + pick("1 FOLLOWING", "UNBOUNDED FOLLOWING")
            + ")",
        "avg(x.m)" + over + " ORDER BY x.n RANGE BETWEEN 7 PRECEDING AND 5 FOLLOWING)",
        "min(x.d)" + over + ")");
  }

  private String membership(String y, String key, String on) {
    return pick(
        "x."
            + key
            + pick(" IN", " NOT IN")
            + " (SELECT y."
            + key
            + " FROM "
            + y
            + " WHERE "
            + condition("y")
            + ")",
        pick("", "NOT ")
            + "EXISTS (SELECT 1 FROM "
            + y
            + " WHERE "
            + on
            + pick("", " AND x.id > y.id")
            + ")",
        "(x.k, x.s) NOT IN (SELECT y.k, y.s FROM " + y + ")");
  }

  private String guarded(String x, String key) {
    if (pick("select", "select", "having").equals("having")) {
      // Spark's HAVING is a guard only with keys, and with calls that it generates code for.
      return "SELECT max(x.id) - 1 AS p, count(*) / (count(x.k) - 1) AS q"
          + x
          + pick(" GROUP BY x." + key, " GROUP BY x.s, 'same'")
          + " HAVING count(x.k) <> 1"
          + pick("", " AND q > 1", " AND p IS NOT NULL");
    }
    return "SELECT "
        + pick("count(DISTINCT x." + key + ")", "count(*)")
        + " AS p, "
        + pick("sum", "max", "count")
        + "(x.n / x.k) FILTER (WHERE x.k <> 0) AS q, "
        + "sum(x.k) <> 0 AND sum(x.n) / sum(x.k) BETWEEN 1 AND 12 AS g"
        + x
        + pick("", " GROUP BY x.k", " GROUP BY x.s, 'same'");
  }

  /** Not by a struct that holds doubles, on which Spark's own operator fails. */
  private String sessions(String x, String key) {
    return "SELECT session_window.start, session_window.end, "
        + aggregate()
        + " AS p FROM (SELECT *, t + make_dt_interval(0, 0, id) AS at"
        + x
        + ") x GROUP BY "
        + pick("", "x." + key.replace("r", "s") + ", ")
        + "session_window(at, "
        + pick("'1 minute'", "'5 minutes'", "IF(x.k > 0, '9 minutes', '0 seconds')")
        + ")";
  }

  private String ordered(String x, String key) {
    return "SELECT "
        + pick("first(x.s)", "last(x.k, true)", "collect_list(x.n)", "any_value(x.id)")
        + " AS p, "
        + pick("count(*)", "collect_list(x.id)")
        + " AS q FROM (SELECT *"
        + x
        + " ORDER BY x."
        + key
        + pick("", " DESC")
        + ", x.id) x"
        + pick("", " GROUP BY x." + column());
  }

  String next() {
    String x = " FROM " + source() + " x";
    String y = source() + " y";
    String key = column();
    String on = "x." + key + " = y." + key;
    return switch (random.nextInt(20)) {
      case 0, 1, 2 ->
          "SELECT x.id, y.id AS other, "
              + value("y")
              + " AS v"
              + x
              + pick(" ", " LEFT ", " RIGHT ", " FULL ")
              + "JOIN "
              + y
              + " ON "
              + link()
              + pick("", "", " WHERE " + condition("x"));
      case 3 ->
          "SELECT x.id" + x + pick(" LEFT SEMI", " LEFT ANTI") + " JOIN " + y + " ON " + link();
      case 4 ->
          "SELECT x.id"
              + x
              + " WHERE "
              + pick("", condition("x") + " OR ")
              + membership(y, key, on);
      case 5 ->
          "SELECT x.id, (SELECT "
              + pick("count(*)", "max(y.s)", "sum(y.n)")
              + " FROM "
              + y
              + " WHERE "
              + pick(on, condition("y"))
              + ") AS v"
              + x;
      case 6, 7 ->
          "SELECT "
              + value("x")
              + " AS g, "
              + aggregate()
              + " AS p, "
              + pick(
                  aggregate(),
                  pick("count(DISTINCT x.s)", "sum(x.m)", "percentile(x.n, 0.5)")
                      + " FILTER (WHERE "
                      + condition("x")
                      + ")")
              + " AS q"
              + x
              + " GROUP BY 1"
              + pick("", " HAVING count(*) > 1");
      case 8 ->
          "SELECT "
              + aggregate()
              + " AS p, "
              + aggregate()
              + " AS q"
              + x
              + " WHERE "
              + condition("x")
              + pick("", " GROUP BY " + pick("ROLLUP", "CUBE") + "(x.s, x.k)");
      case 9 ->
          "SELECT x."
              + key
              + ", x.k AS j"
              + x
              + pick(
                  " UNION", " UNION ALL", " INTERSECT", " INTERSECT ALL", " EXCEPT", " EXCEPT ALL")
              + " SELECT y."
              + key
              + ", y.k FROM "
              + y;
      case 10, 11 -> "SELECT x.id, " + window() + " AS p, " + window() + " AS q" + x;
      case 12 ->
          "SELECT x.id, p, e"
              + x
              + " LATERAL VIEW "
              + pick("", "OUTER ")
              + "posexplode(x.a) AS p, e WHERE "
              + condition("x");
      case 13 -> rebuilt(x, y);
      case 14, 15 -> drawn(x, y);
      case 16 -> guarded(x, key);
      case 17 -> sessions(x, key);
      case 18 -> ordered(x, key);
      default ->
          "SELECT x.id, "
              + value("x")
              + " AS v"
              + x
              + " ORDER BY v"
              + pick("", " DESC", " NULLS LAST")
              + ", x.id"
              + pick("", " LIMIT 7", " LIMIT 5 OFFSET 3", " OFFSET 2");
    };
  }
}
