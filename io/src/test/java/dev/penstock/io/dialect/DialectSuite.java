package dev.penstock.io.dialect;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.empty;
import static org.hamcrest.Matchers.is;

import dev.penstock.io.modes.AccumulateContract;
import dev.penstock.io.modes.ChangeModelContract;
import dev.penstock.io.modes.HistoryContract;
import dev.penstock.io.modes.MergeContract;
import dev.penstock.io.modes.ReplaceContract;
import dev.penstock.io.modes.SnapshotContract;
import dev.penstock.services.Wire;
import java.nio.file.Path;
import java.sql.SQLException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;

/** The suite that the test of each dialect inherits. */
public abstract class DialectSuite
    implements WriteContract,
        TypeContract,
        PublishContract,
        ViewContract,
        FailureContract,
        ConcurrencyContract,
        SchemaContract,
        RejectContract,
        ReloadContract,
        RefreshContract,
        UndoContract,
        MergeContract,
        AccumulateContract,
        SnapshotContract,
        ReplaceContract,
        HistoryContract,
        ChangeModelContract,
        ModeFailureContract,
        MigrationContract {
  private final String table = TestDatabase.fresh();
  private final String other = TestDatabase.fresh();
  @TempDir private Path folder;
  private TestDatabase database;

  protected abstract TestDatabase newDatabase(Path folder);

  @BeforeEach
  void openTheDatabase() {
    database = newDatabase(folder);
  }

  /** One that is left open would keep other processes out of the embedded database. */
  @AfterEach
  void noConnectionIsLeftOpen() throws SQLException {
    assertThat(Wire.closeLeaks(), is(empty()));
  }

  @Override
  public TestDatabase database() {
    return database;
  }

  @Override
  public String table() {
    return table;
  }

  @Override
  public String other() {
    return other;
  }

  @Override
  public Path folder() {
    return folder;
  }
}
