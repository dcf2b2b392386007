package dev.penstock.io.staging;

import dev.penstock.io.staging.JdbcStaging.Fitted;
import dev.penstock.io.staging.JdbcStaging.Parcel;
import dev.penstock.io.table.Fitting;
import dev.penstock.io.table.RowFitter;
import dev.penstock.io.table.WriteMapping;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.RowCursor;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.beam.sdk.io.jdbc.JdbcIO;
import org.jspecify.annotations.Nullable;

/** Adds a parcel's rows to JdbcIO's batch, fitted to their table, and then its closing row. */
final class ParcelSetter implements JdbcIO.PreparedStatementSetter<Parcel> {
  private final WriteMapping mapping;
  private final TaskResultChannel<Fitted> fittings;
  private final ProgressMeter meter;
  // How many rows, for each parcel that had any.
  private final Map<String, Integer> rejected = new ConcurrentHashMap<>();
  // For a pass in which a row had to wait for a wider column, the first parcel with one. All will
  // be staged anew, so that and the later ones are only fitted.
  private final Map<String, Integer> futileFrom = new ConcurrentHashMap<>();

  ParcelSetter(WriteMapping mapping, TaskResultChannel<Fitted> fittings, ProgressMeter meter) {
    this.mapping = mapping;
    this.fittings = fittings;
    this.meter = meter;
  }

  @Override
  public void setParameters(Parcel parcel, PreparedStatement handle) throws SQLException {
    handle.unwrap(ReconnectingConnection.class).add(() -> rowsOf(parcel));
    meter.add(ProgressMeter.Counter.ROWS_STAGED, parcel.rows().rowCount());
  }

  private List<@Nullable Object[]> rowsOf(Parcel parcel) {
    // JdbcIO calls this anew for a retry, so no id is ever sent twice.
    UUID random = UUID.randomUUID();
    Object attempt = random.getMostSignificantBits() ^ random.getLeastSignificantBits();
    // Another pass may have the same rows, so only this one's rejects are known to add up.
    String pass = parcel.name().substring(0, parcel.name().indexOf('/'));
    rejected.remove(parcel.name());
    RowFitter fitter =
        new RowFitter(
            mapping,
            rejected.entrySet().stream()
                .filter(each -> each.getKey().startsWith(pass))
                .mapToInt(Map.Entry::getValue)
                .sum());
    int width = mapping.staged().size();
    List<@Nullable Object[]> rows = new ArrayList<>(parcel.rows().rowCount() + 1);
    for (RowCursor cursor = parcel.rows().cursor(mapping.schema()); cursor.next(); ) {
      if (fitter.fit(cursor)) {
        @Nullable Object[] row = fitter.values(width + 2);
        row[width] = attempt;
        rows.add(row);
      }
    }
    Fitting fitting = fitter.result();
    int number = Integer.parseInt(parcel.name().substring(pass.length() + 1));
    if (fitting.waiting() > 0 || number > futileFrom.getOrDefault(pass, number)) {
      futileFrom.putIfAbsent(pass, number);
      fitting = fitting.holdingBack(rows.size());
      rows.clear();
    }
    @Nullable Object[] closing = new Object[width + 2];
    closing[width] = attempt;
    closing[width + 1] =
        parcel.name() + (fitting.isPlain() ? "" : JdbcStaging.POSTED) + "=" + rows.size();
    rows.add(closing);
    if (!fitting.isPlain()) {
      rejected.put(parcel.name(), fitting.rejects().size());
      fittings.post(new Fitted(parcel.name(), fitting));
    }
    return rows;
  }
}
