package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.beam.sdk.coders.Coder;
import org.apache.beam.sdk.coders.CustomCoder;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.StringUtf8Coder;
import org.apache.beam.sdk.coders.VarIntCoder;
import org.apache.beam.sdk.coders.VarLongCoder;
import org.apache.beam.sdk.transforms.DoFn;
import org.apache.beam.sdk.transforms.Flatten;
import org.apache.beam.sdk.transforms.GroupByKey;
import org.apache.beam.sdk.transforms.MapValues;
import org.apache.beam.sdk.transforms.PTransform;
import org.apache.beam.sdk.transforms.ParDo;
import org.apache.beam.sdk.transforms.View;
import org.apache.beam.sdk.values.KV;
import org.apache.beam.sdk.values.PCollection;
import org.apache.beam.sdk.values.PCollectionList;
import org.apache.beam.sdk.values.PCollectionView;
import org.apache.beam.sdk.values.TypeDescriptors;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.XXH64;
import org.apache.spark.sql.types.StructType;
import org.jspecify.annotations.Nullable;

/**
 * A join of two large sides, which meet in shards by key. Where one side of a shard is far too
 * large, as when one key holds half of the rows, that side is divided among several parts by
 * origin, and the other side is copied to each.
 */
public final class ShuffleJoin extends PTransform<PCollection<RowBatch>, PCollection<RowBatch>> {
  private static final int MOST_PARTS = 1 << 16;
  private static final int SKEW = 4;

  private final JoinRule rule;
  private final transient PCollection<RowBatch> right;
  private final int shards;
  private final long shardBytes;

  /** What a piece is to the part that gets it. */
  private enum Role {
    /** Rows that no other part has. */
    OWN,
    /** Rows that the shard's first part has too, and decides the fate of. */
    COPY,
    /** One row for each key that another part has, so the first knows which rows have a match. */
    WITNESS
  }

  private record Piece(boolean isLeft, Role role, RowBatch rows) {}

  private static final class PieceCoder extends CustomCoder<Piece> {
    private final RowBatchCoder batches = new RowBatchCoder(new StructType(), 0);

    @Override
    public void encode(Piece piece, OutputStream out) throws IOException {
      out.write(piece.isLeft() ? 1 : 0);
      StringUtf8Coder.of().encode(piece.role().name(), out);
      batches.encode(piece.rows(), out);
    }

    @Override
    public Piece decode(InputStream in) throws IOException {
      return new Piece(
          in.read() == 1, Role.valueOf(StringUtf8Coder.of().decode(in)), batches.decode(in));
    }
  }

  public ShuffleJoin(JoinRule rule, PCollection<RowBatch> right, int shards, long shardBytes) {
    this.rule = rule;
    this.right = right;
    this.shards = shards;
    this.shardBytes = shardBytes;
  }

  @Override
  public PCollection<RowBatch> expand(PCollection<RowBatch> left) {
    List<PCollection<KV<Integer, RowBatch>>> sides =
        List.of(
            Hashing.of("HashLeft", left, rule.evaluation(), rule.left().keys(), shards),
            Hashing.of("HashRight", right, rule.evaluation(), rule.right().keys(), shards));
    List<PCollectionView<Map<Integer, Long>>> sizes =
        List.of(sizesOf("Left", sides.get(0)), sizesOf("Right", sides.get(1)));
    PCollectionList<KV<Long, Piece>> pieces = PCollectionList.empty(left.getPipeline());
    Coder<KV<Long, Piece>> coder = KvCoder.of(VarLongCoder.of(), new PieceCoder());
    for (int i = 0; i < 2; i++) {
      var route = ParDo.of(new Route(i == 0, sizes)).withSideInputs(sizes);
      pieces = pieces.and(sides.get(i).apply("Route" + i, route).setCoder(coder));
    }
    return pieces
        .apply(Flatten.pCollections())
        .apply(GroupByKey.create())
        .apply("Join", ParDo.of(new JoinPart()));
  }

  private static PCollectionView<Map<Integer, Long>> sizesOf(
      String name, PCollection<KV<Integer, RowBatch>> side) {
    return side.apply(
            "Weigh" + name,
            MapValues.into(TypeDescriptors.longs())
                .via((RowBatch batch) -> (long) batch.byteCount()))
        .setCoder(KvCoder.of(VarIntCoder.of(), VarLongCoder.of()))
        .apply("Sum" + name, org.apache.beam.sdk.transforms.Sum.longsPerKey())
        .apply("Sizes" + name, View.asMap());
  }

  final class Route extends DoFn<KV<Integer, RowBatch>, KV<Long, Piece>> {

    private final boolean isLeft;
    private final List<PCollectionView<Map<Integer, Long>>> views;
    private transient @Nullable List<Map<Integer, Long>> sizes;
    private transient UnsafeProjection keyOf;

    Route(boolean isLeft, List<PCollectionView<Map<Integer, Long>>> views) {

      this.isLeft = isLeft;
      this.views = views;
    }

    @Setup
    public void compile() {
      keyOf = rule.evaluation().configured(() -> Expressions.projection(rule.side(isLeft).keys()));
    }

    @ProcessElement
    public void route(@Element KV<Integer, RowBatch> piece, ProcessContext context) {
      if (sizes == null) {
        sizes = views.stream().map(view -> Map.copyOf(context.sideInput(view))).toList();
      }

      long leftBytes = sizes.get(0).getOrDefault(piece.getKey(), 0L);
      long rightBytes = sizes.get(1).getOrDefault(piece.getKey(), 0L);
      boolean leftIsDivided = leftBytes >= rightBytes;
      boolean witnessed = rule.keeps(!leftIsDivided);
      long large = Math.max(leftBytes, rightBytes);
      // A key alone cannot witness a match that also depends on the rest of the row.
      boolean whole = large <= SKEW * shardBytes || (witnessed && rule.hasResidual());
      long each = Math.max(shardBytes, Math.min(leftBytes, rightBytes) / SKEW);
      long parts = whole ? 1 : Math.min(MOST_PARTS, Math.max(1, large / each));
      long first = (long) piece.getKey() * MOST_PARTS;
      RowBatch rows = piece.getValue();
      if (isLeft != leftIsDivided) {
        for (long part = 0; part < parts; part++) {
          context.output(
              KV.of(first + part, new Piece(isLeft, part == 0 ? Role.OWN : Role.COPY, rows)));
        }
        return;
      }
      long part = Math.floorMod(XXH64.hashLong(rows.origin(), 0), parts);
      context.output(KV.of(first + part, new Piece(isLeft, Role.OWN, rows)));
      if (witnessed && part > 0) {
        context.output(KV.of(first, new Piece(isLeft, Role.WITNESS, oneForEachKey(rows))));
      }
    }

    private RowBatch oneForEachKey(RowBatch rows) {
      KeyTable keys = new KeyTable(rule.left().keys().size());
      BatchBuilder witnesses = new BatchBuilder();
      Consumer<UnsafeRow> ifNew =
          row -> {
            if (keys.numberOf(keyOf.apply(row)) == witnesses.rowCount()) {
              witnesses.add(row);
            }
          };
      rule.evaluation().forEachRow(rows, rule.side(isLeft).schema(), ifNew);
      return witnesses.takeInPlaceOf(rows);
    }
  }

  final class JoinPart extends DoFn<KV<Long, Iterable<Piece>>, RowBatch> {
    private transient Map<Boolean, JoinTable> tables;

    @Setup
    public void start() {
      tables = new HashMap<>();
    }

    @ProcessElement
    public void join(@Element KV<Long, Iterable<Piece>> part, OutputReceiver<RowBatch> out) {
      List<Piece> pieces = new ArrayList<>();
      part.getValue().forEach(pieces::add);
      ShardOutput result = new ShardOutput(part.getKey());
      rule.evaluation().run(() -> join(pieces, result));
      result.batches().forEach(out::output);
    }

    private void join(List<Piece> pieces, ShardOutput result) {
      long leftExcess =
          pieces.stream()
              .mapToLong(piece -> (piece.isLeft() ? 1L : -1L) * piece.rows().byteCount())
              .sum();
      // The side that was copied, or that others witness to, is held. Otherwise the smaller is.
      boolean holdsLeft =
          pieces.stream()
              .filter(piece -> piece.role() != Role.OWN)
              .findAny()
              .map(piece -> piece.isLeft() == (piece.role() == Role.COPY))
              .orElse(leftExcess < 0);
      JoinTable table = tables.computeIfAbsent(holdsLeft, left -> new JoinTable(rule, left));
      table.hold(
          pieces.stream().filter(piece -> piece.isLeft() == holdsLeft).map(Piece::rows).toList());
      for (Piece piece : pieces) {
        if (piece.role() == Role.WITNESS) {
          table.witness(piece.rows());
        } else if (piece.isLeft() != holdsLeft) {
          table.probe(piece.rows(), result::add);
        }
      }
      if (pieces.stream().noneMatch(piece -> piece.role() == Role.COPY)) {
        table.decideHeld(result::add);
      }
    }
  }
}
