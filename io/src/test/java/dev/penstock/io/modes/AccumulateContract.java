package dev.penstock.io.modes;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.containsString;
import static org.hamcrest.Matchers.is;
import static org.hamcrest.Matchers.stringContainsInOrder;

import dev.penstock.io.database.WriteToSqlServer;
import dev.penstock.io.database.WriteToSqlServer.Accumulation;
import dev.penstock.io.dialect.Contract;
import dev.penstock.io.dialect.TestDatabase.Outcome;
import org.junit.jupiter.api.Test;

/** Running totals, in mode merge. */
public interface AccumulateContract extends Contract {
  private WriteToSqlServer merge() {
    assumeKeyedModes();
    return database().merging(table(), "id");
  }

  @Test
  default void accumulatedColumnsSkipNullsAndHaveRoomToGrow() {
    WriteToSqlServer write =
        merge()
            .withAccumulate("n", Accumulation.SUM)
            .withAccumulate("Price", Accumulation.SUM)
            .withAccumulate("low", Accumulation.MIN)
            .withAccumulate("high", Accumulation.MAX);
    String header = "id,n,price,low,high,note / ";
    loadCsv(
            header + "1,2000000000,9.5,5,2024-01-05,a / 2,,,,,a / 3,1,1.5,1,2024-01-01,a / 4,,,,,a",
            write)
        .ok();

    Outcome second =
        loadCsv(
            header
                + "1,2000000000,9.25,4,2024-01-04,b / 2,7,0.5,7,2024-01-07,a / 3,,0,2,,a / 4,,,,,a",
            write);

    assertThat(counts(second), is("0,2,0,2,0"));
    assertThat(
        content(table()),
        is(
            "1,4000000000,18.75,4,2024-01-05,b / 2,7,0.50,7,2024-01-07,a / 3,1,1.50,1,2024-01-01,a"
                + " / 4,NULL,NULL,NULL,NULL,a"));
    assertThat(
        loadCsv(header + "1,1,1,1,,a / 1,1,1,1,,a", write).failure(1),
        containsString("with a Combine step"));
  }

  @Test
  default void aNullIsSkippedEvenForAColumnThatForbidsItUnlessTheKeyIsNew() {
    WriteToSqlServer write = merge().withAccumulate("n", Accumulation.SUM).withMaxRejects(1);
    create("id int, n int NOT NULL, v int");
    loadCsv("id,n,v / 1,5,1", write).ok();

    Outcome second = loadCsv("id,n,v / 1,,2 / 2,,2", write);

    assertThat(content(table()), is("1,5,2"));
    assertThat(
        second.ok().rejects().get(0).describe(),
        stringContainsInOrder("line 3", "does not allow NULL"));
  }

  @Test
  default void aSumBeyondItsColumnIsABadRecord() {
    WriteToSqlServer write =
        merge()
            .withAccumulate("n", Accumulation.SUM)
            .withAccumulate("d", Accumulation.SUM)
            .withMaxRejects(3);
    create(
        "id int, n bigint, d decimal(3,1)"
            + (database().hasConstraints() ? " CHECK (d <> -1)" : ""));
    loadCsv(
            "id,n,d / 1,9223372036854775806,0 / 2,-9223372036854775807,0 / 3,0,99.8 /"
                + " 4,9223372036854775806,5",
            write)
        .ok();

    Outcome second = loadCsv("id,n,d / 1,2,0 / 2,-2,0 / 3,0,0.2 / 4,1,-1", write);

    assertThat(
        second.ok().rejects().get(2).describe(),
        stringContainsInOrder("line 4", "beyond the range of decimal(3,1)"));
    assertThat(
        content(table()),
        is(
            "1,9223372036854775806,0.0 / 2,-9223372036854775807,0.0 / 3,0,99.8 /"
                + " 4,9223372036854775807,4.0"));
    assertThat(
        loadCsv(
                "id,n / 1,a",
                database().merging(other(), "id").withAccumulate("n", Accumulation.SUM))
            .failure(1),
        containsString("has no sum"));
  }
}
