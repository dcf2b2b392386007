package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowCursor;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.apache.beam.sdk.coders.Coder;
import org.apache.beam.sdk.coders.KvCoder;
import org.apache.beam.sdk.coders.SerializableCoder;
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

  private record Piece(boolean isLeft, Role role, RowBatch rows) implements Serializable {}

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
        IntStream.range(0, 2)
            .mapToObj(
                i ->
                    sides
                        .get(i)
                        .apply(
                            "Weigh" + i,
                            MapValues.into(TypeDescriptors.longs())
                                .via((RowBatch batch) -> (long) batch.byteCount()))
                        .setCoder(KvCoder.of(VarIntCoder.of(), VarLongCoder.of()))
                        .apply("Sum" + i, org.apache.beam.sdk.transforms.Sum.longsPerKey())
                        .apply("Sizes" + i, View.asMap()))
            .toList();
    Coder<KV<Long, Piece>> coder = KvCoder.of(VarLongCoder.of(), SerializableCoder.of(Piece.class));
    return PCollectionList.of(
            IntStream.range(0, 2)
                .mapToObj(
                    i ->
                        sides
                            .get(i)
                            .apply(
                                "Route" + i,
                                ParDo.of(new Route(this, i == 0, sizes)).withSideInputs(sizes))
                            .setCoder(coder))
                .toList())
        .apply(Flatten.pCollections())
        .apply(GroupByKey.create())
        .apply("Join", ParDo.of(new JoinPart(rule)));
  }

  static final class Route extends DoFn<KV<Integer, RowBatch>, KV<Long, Piece>> {
    private final ShuffleJoin join;
    private final boolean isLeft;
    private final List<PCollectionView<Map<Integer, Long>>> views;
    private transient @Nullable List<Map<Integer, Long>> sizes;
    private transient UnsafeProjection keyOf;

    Route(ShuffleJoin join, boolean isLeft, List<PCollectionView<Map<Integer, Long>>> views) {
      this.join = join;
      this.isLeft = isLeft;
      this.views = views;
    }

    @Setup
    public void compile() {
      keyOf =
          join.rule
              .evaluation()
              .configured(() -> Expressions.projection(join.rule.side(isLeft).keys()));
    }

    @ProcessElement
    public void route(@Element KV<Integer, RowBatch> piece, ProcessContext context) {
      if (sizes == null) {
        sizes = views.stream().map(view -> Map.copyOf(context.sideInput(view))).toList();
      }
      JoinRule rule = join.rule;
      long leftBytes = sizes.get(0).getOrDefault(piece.getKey(), 0L);
      long rightBytes = sizes.get(1).getOrDefault(piece.getKey(), 0L);
      boolean leftIsDivided = leftBytes >= rightBytes;
      boolean witnessed = rule.keeps(!leftIsDivided);
      long large = Math.max(leftBytes, rightBytes);
      // A key alone cannot witness a match that also depends on the rest of the row.
      long parts =
          large <= SKEW * join.shardBytes || (witnessed && rule.hasResidual())
              ? 1
              : Math.min(
                  MOST_PARTS,
                  Math.max(
                      1,
                      large / Math.max(join.shardBytes, Math.min(leftBytes, rightBytes) / SKEW)));
      long first = (long) piece.getKey() * MOST_PARTS;
      RowBatch rows = piece.getValue();
      if (isLeft != leftIsDivided) {
        LongStream.range(0, parts)
            .forEach(
                part ->
                    context.output(
                        KV.of(
                            first + part,
                            new Piece(isLeft, part == 0 ? Role.OWN : Role.COPY, rows))));
        return;
      }
      long part = new SplittableRandom(rows.origin()).nextLong(parts);
      context.output(KV.of(first + part, new Piece(isLeft, Role.OWN, rows)));
      if (witnessed && part > 0) {
        context.output(KV.of(first, new Piece(isLeft, Role.WITNESS, oneForEachKey(rows))));
      }
    }

    private RowBatch oneForEachKey(RowBatch rows) {
      KeyTable keys = new KeyTable(join.rule.left().keys().size());
      BatchBuilder witnesses = new BatchBuilder();
      join.rule
          .evaluation()
          .run(
              () -> {
                for (RowCursor cursor = rows.cursor(join.rule.side(isLeft).schema());
                    cursor.next(); ) {
                  if (keys.numberOf(keyOf.apply(cursor.row())) == witnesses.rowCount()) {
                    witnesses.add(cursor);
                  }
                }
              });
      return witnesses.takeInPlaceOf(rows);
    }
  }

  static final class JoinPart extends DoFn<KV<Long, Iterable<Piece>>, RowBatch> {
    private final JoinRule rule;
    private transient Map<Boolean, JoinTable> tables;

    JoinPart(JoinRule rule) {
      this.rule = rule;
    }

    @Setup
    public void start() {
      tables = new HashMap<>();
    }

    @ProcessElement
    public void join(@Element KV<Long, Iterable<Piece>> part, OutputReceiver<RowBatch> out) {
      List<Piece> pieces = new ArrayList<>();
      part.getValue().forEach(pieces::add);
      // The side that was copied, or that others witness to, is held. Otherwise the smaller is.
      boolean holdsLeft =
          pieces.stream()
              .filter(piece -> piece.role() != Role.OWN)
              .findAny()
              .map(piece -> piece.isLeft() == (piece.role() == Role.COPY))
              .orElse(
                  pieces.stream()
                          .mapToLong(
                              piece -> (piece.isLeft() ? 1L : -1L) * piece.rows().byteCount())
                          .sum()
                      < 0);
      ShardOutput result = new ShardOutput(part.getKey());
      rule.evaluation()
          .run(
              () -> {
                JoinTable table =
                    tables.computeIfAbsent(holdsLeft, left -> new JoinTable(rule, left));
                table.hold(
                    pieces.stream()
                        .filter(piece -> piece.isLeft() == holdsLeft)
                        .map(Piece::rows)
                        .toList());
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
              });
      result.batches().forEach(out::output);
    }
  }
}
