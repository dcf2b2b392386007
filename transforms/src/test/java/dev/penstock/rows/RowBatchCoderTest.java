package dev.penstock.rows;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.apache.beam.sdk.util.CoderUtils;
import org.apache.spark.sql.types.StructType;
import org.apache.spark.util.SizeEstimator;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RowBatchCoderTest {
  private static final StructType SCHEMA = Schemas.parse("id BIGINT, text STRING");
  private static final RowBatchCoder CODER = new RowBatchCoder(SCHEMA, 0);

  private static List<List<Object>> rowsOf(RowBatch batch) {
    List<List<Object>> rows = new ArrayList<>();
    batch.cursor(SCHEMA).forEachRemaining(rows::add);
    return rows;
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 2000})
  void aDecodedBatchIsTheSameAndTakesNoMoreRoomThanItsEncoding(int count) throws IOException {
    BatchBuilder builder = new BatchBuilder();
    RowWriter writer = new RowWriter(SCHEMA);
    for (long id = 0; id < count; id++) {
      writer.addTo(builder, List.of(id, "x".repeat(100)));
    }
    RowBatch batch = builder.take(3, 4);
    byte[] encoded = CoderUtils.encodeToByteArray(CODER, batch);
    RowBatch decoded = CoderUtils.decodeFromByteArray(CODER, encoded);

    assertEquals(batch, decoded);
    assertEquals(batch.hashCode(), decoded.hashCode());
    assertEquals(batch.byteCount(), decoded.byteCount());
    assertEquals(rowsOf(batch), rowsOf(CoderUtils.clone(CODER, decoded.withOrigin(5))));
    assertEquals(rowsOf(batch), rowsOf(decoded));
    assertTrue(SizeEstimator.estimate(decoded) < encoded.length + 200);
  }
}
