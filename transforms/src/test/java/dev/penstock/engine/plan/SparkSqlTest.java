package dev.penstock.engine.plan;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Native Spark is the oracle. The tables are cut into many small batches and shards. */
class SparkSqlTest {
  private static Oracle edges() {
    EdgeValues values = new EdgeValues(1);
    Oracle oracle = new Oracle(5, 150);
    List.of("big:70", "mid:20", "few:2")
        .forEach(
            table ->
                oracle.table(
                    table.substring(0, 3),
                    Oracle.SPARK.sql(values.table(Integer.parseInt(table.substring(4))))));
    return oracle;
  }

  @Test
  void generatedQueriesGiveSparksAnswers() {
    int count = Integer.getInteger("penstock.queries", 40);
    QueryGenerator generator = new QueryGenerator(Long.getLong("penstock.seed", 7));
    Oracle oracle = edges();
    List<String> differences =
        oracle.differences(Stream.generate(generator::next).limit(count / 2).toList(), true, "UTC");
    differences.addAll(
        oracle.differences(
            Stream.generate(generator::next).limit(count - count / 2).toList(),
            false,
            "Europe/Berlin"));
    assertThat(differences, is(empty()));
  }

  @Test
  void generatedQueriesGiveSparksAnswersWhenALaterStepKeepsOneColumn() {
    QueryGenerator generator = new QueryGenerator(1 + Long.getLong("penstock.seed", 7));
    List<String> queries =
        Stream.generate(generator::next)
            .limit(Integer.getInteger("penstock.queries", 40) / 4)
            .toList();

    assertThat(edges().pruning().differences(queries, false, "UTC"), is(empty()));
  }

  @Test
  void theRarerFormsGiveSparksAnswers() {
    assertThat(
        edges()
            .onDirectRunner()
            .differences(
                """
                SELECT * FROM (SELECT k, s, n FROM big) PIVOT (sum(n) FOR s IN ('a' AS lower, 'bé' AS b))
                SELECT * FROM (SELECT id, k, CAST(m AS INT) AS j FROM mid) UNPIVOT (v FOR name IN (k, j))
                SELECT k, s, grouping_id() AS g, count(*) AS c FROM big GROUP BY GROUPING SETS ((k), (s), ())
                WITH r AS (SELECT id, rand() AS x FROM big) SELECT count(*) AS c FROM r a JOIN r b ON a.id = b.id AND a.x = b.x
                WITH c(a, b) AS (VALUES (1, 'x'), (2, NULL)) SELECT big.id, b FROM big JOIN c ON k = c.a
                SELECT count(*) AS c, (SELECT max(n) FROM mid) AS top, sum(n + (SELECT count(*) FROM few)) AS s FROM big
                SELECT k, count(*) AS c FROM big GROUP BY k HAVING count(*) > (SELECT count(DISTINCT s) FROM mid)
                SELECT id, k IN (SELECT k FROM few) AS known FROM mid
                SELECT big.id FROM big JOIN mid ON big.k = mid.k AND big.n + mid.n > (SELECT min(n) FROM mid)
                SELECT id FROM big WHERE EXISTS (SELECT 1 FROM mid WHERE id < 0)
                SELECT id FROM big WHERE k NOT IN (SELECT k FROM mid WHERE id < 0)
                SELECT id FROM big WHERE k NOT IN (SELECT k FROM few WHERE k IS NOT NULL)
                SELECT x.id, l.c FROM mid x, LATERAL (SELECT count(*) AS c FROM big y WHERE y.k = x.k) l
                SELECT a.id, b.id AS other FROM mid a CROSS JOIN few b
                SELECT a.id, b.id AS other FROM few a LEFT JOIN big b ON a.k = b.k
                SELECT a.id, b.id AS other FROM big a FULL JOIN mid b ON a.k = b.k
                SELECT x.id, (SELECT count(*) FROM big y WHERE x.s = y.s) AS v FROM (SELECT * FROM big ORDER BY k DESC, id LIMIT 9) x
                SELECT id FROM mid LEFT ANTI JOIN big USING (k)
                SELECT id, inline(array(struct(k, s))) FROM few
                SELECT stack(2, id, s, k, 'z') FROM mid
                SELECT id, json_tuple(to_json(struct(k, s)), 'k', 's') FROM mid
                SELECT explode(map(id, s)) FROM mid
                SELECT sum(id) AS s FROM range(3, 2000000, 3)
                SELECT /*+ REPARTITION(3), BROADCAST(few) */ mid.id FROM mid JOIN few USING (k)
                SELECT aggregate(a, 0, (t, e) -> t + nvl(e, 0)) AS t, from_json('{"x":1}', 'x INT').x AS x, date_format(t, 'yyyy QQ') AS q FROM mid
                SELECT d, count(*) AS c, stddev(n) AS s, median(n) AS m, percentile_approx(n, 0.5) AS p FROM big GROUP BY d
                SELECT window(t, '1 day').start AS day, count(*) AS c FROM big GROUP BY window(t, '1 day')
                SELECT DISTINCT array(d) AS nested FROM big
                SELECT first(s) AS p, count(*) AS q FROM (SELECT * FROM mid ORDER BY s, id) GROUP BY n
                SELECT first(s) AS p, count(*) AS q FROM (SELECT * FROM big WHERE d >= 0 ORDER BY t DESC, id) GROUP BY n
                SELECT id FROM mid WHERE d NOT IN (SELECT d FROM few WHERE d >= 0)
                SELECT sum(k + 1) AS overflow FROM big
                SELECT CAST(m * 100 AS DECIMAL(10,2)) AS overflow FROM big
                """
                    .lines()
                    .toList(),
                true,
                "UTC"),
        is(empty()));
  }

  /** What Spark does only in its physical plans, and so Catalyst's logical ones do not show. */
  @Test
  void whatSparksPlannerAddsGivesSparksAnswers() {
    Oracle oracle =
        edges()
            .table(
                "sales",
                Oracle.SPARK.sql(
                    """
                    SELECT * FROM VALUES ('a', TIMESTAMP'2024-01-01 10:00:00', 10, 5), ('a', TIMESTAMP'2024-01-01 10:01:00', 7, 0),
                      ('a', TIMESTAMP'2024-01-01 10:06:00', 1, 1), ('a', TIMESTAMP'2024-01-01 10:11:01', 1, 1), ('b', NULL, 1, 1),
                      (NULL, TIMESTAMP'2024-01-01 10:09:00', 1, 1) AS v(u, t, total, qty)
                    """));
    assertThat(
        oracle.differences(
            """
            SELECT count(DISTINCT v) AS c FROM (SELECT uuid() AS v, count(*) AS c FROM big GROUP BY id)
            SELECT count(DISTINCT v) AS c FROM (SELECT explode(transform(sequence(0, 2), e -> concat(id * 0, uuid()))) AS v FROM big)
            SELECT count(DISTINCT v) AS c FROM (SELECT rand(NULL) AS v FROM big)
            SELECT u, session_window, count(*) AS c FROM sales GROUP BY u, session_window(t, '5 minutes')
            SELECT session_window.end, count(DISTINCT u) AS c, (SELECT count(*) FROM few) AS f FROM sales GROUP BY session_window(CAST(t AS TIMESTAMP_NTZ), '5 minutes')
            SELECT u FROM sales WHERE qty <> 0 AND total / qty BETWEEN 1 AND 3
            SELECT a.u FROM sales a LEFT JOIN sales b ON a.u = b.u AND a.qty <> 0 AND b.total / a.qty BETWEEN 1 AND 3
            SELECT count(DISTINCT u) AS c, sum(total / qty) FILTER (WHERE qty <> 0) AS s FROM sales
            SELECT count(DISTINCT u) AS c, percentile(total / qty, 0.5) FILTER (WHERE qty <> 0) AS s FROM sales
            SELECT t, sum(qty) <> 0 AND sum(total) / sum(qty) BETWEEN 1 AND 3 AS fair FROM sales GROUP BY t
            SELECT t, sum(total) / sum(qty) AS price FROM sales GROUP BY t HAVING sum(qty) <> 0
            SELECT t, sum(qty) AS q, sum(total) / sum(qty) AS price FROM sales GROUP BY t, 'x' HAVING q <> 0 AND price > 1
            SELECT * FROM (SELECT t, max(qty) - 1 AS d, count(DISTINCT u) / (max(qty) - 1) AS part FROM sales GROUP BY t) WHERE d <> 0
            SELECT sum(total) / min(qty) AS price FROM sales GROUP BY u HAVING min(qty) > (SELECT min(qty) FROM sales)
            SELECT count(*) AS c FROM (SELECT rand() AS x, count(*) FROM big GROUP BY id HAVING x < 0.5) WHERE x >= 0.5
            SELECT r FROM big UNION SELECT struct(r.s, r.w, r.d) FROM big
            SELECT size(collect_set(v)) AS c FROM (SELECT get(l, 0) AS v FROM big UNION ALL SELECT struct(get(l, 0).w, get(l, 0).s) FROM big)
            SELECT k, first(id) AS f, last(id) AS l, collect_list(id) AS c FROM (SELECT * FROM big ORDER BY n DESC, id) GROUP BY k
            SELECT collect_list(id) AS c FROM (SELECT * FROM big ORDER BY -id)
            SELECT a.id, b.id AS other FROM big a FULL JOIN mid b ON a.id = b.id + (SELECT max(id) FROM few)
            SELECT a.id, b.id AS other FROM mid a LEFT JOIN big b ON a.id = b.id AND a.k IN (SELECT k FROM few)
            SELECT a.id, b.id AS other FROM mid a FULL JOIN big b ON a.id = b.id AND b.k NOT IN (SELECT k FROM mid WHERE k > 1)
            SELECT a.id, b.id AS other FROM mid a FULL JOIN big b ON a.id = b.id AND b.k NOT IN (SELECT nullif(id, 0) FROM few)
            SELECT a.id, b.id AS other FROM mid a JOIN big b ON a.s = b.s AND a.id + b.id IN (SELECT id * 3 FROM mid)
            SELECT a.id, b.id AS other FROM mid a LEFT JOIN big b ON a.s = b.s AND a.id + b.id NOT IN (SELECT id * 3 FROM mid)
            SELECT a.id FROM mid a LEFT ANTI JOIN big b ON a.id = b.id AND (a.k, a.s) IN (SELECT k, s FROM big WHERE id > 40)
            SELECT a.u FROM sales a LEFT JOIN sales b ON a.u = b.u AND a.qty <> 0 AND a.total / a.qty IN (SELECT total / 5 FROM sales)
                SELECT a.u FROM sales a LEFT JOIN sales b ON a.u = b.u AND a.total / a.qty IN (SELECT total / 5 FROM sales)
                SELECT a.u FROM sales a JOIN sales b ON a.u = b.u AND a.qty * b.qty IN (SELECT qty FROM sales WHERE qty > 0) AND a.total / b.qty > 1
                SELECT a.id, b.id AS other FROM mid a LEFT JOIN big b ON a.id = b.id AND EXISTS (SELECT 1 FROM few)
            """
                .lines()
                .toList(),
            true,
            "UTC"),
        is(empty()));
  }
}
