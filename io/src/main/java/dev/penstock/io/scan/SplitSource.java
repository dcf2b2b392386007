package dev.penstock.io.scan;

import static java.util.Objects.requireNonNullElseGet;

import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.Hidden;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.function.Supplier;
import org.apache.beam.sdk.coders.Coder;
import org.apache.beam.sdk.io.BoundedSource;
import org.apache.beam.sdk.options.PipelineOptions;
import org.jspecify.annotations.Nullable;

/**
 * Reads packs of splits. It is a source rather than a DoFn, because Spark holds in memory all that
 * a DoFn makes of one element, and a gzip file has no bound.
 */
public final class SplitSource extends BoundedSource<RowBatch> {
  private static final int FILES_AHEAD = 8;
  private static final int ORIGINS_PER_PACK = 1 << 24;

  private final List<List<FileSplit>> packs;
  private final int firstPack;
  private final FileSplit.Output first;
  private final FileScan.@Nullable Run run;
  private final RowBatchCoder coder;

  /** Outside a run, nobody audits the splits, and a bad record fails its task. */
  SplitSource(
      List<List<FileSplit>> packs,
      int firstPack,
      FileSplit.Output first,
      FileScan.@Nullable Run run,
      RowBatchCoder coder) {
    this.packs = packs;
    this.firstPack = firstPack;
    this.first = first;
    this.run = run;
    this.coder = coder;
  }

  @Override
  public List<SplitSource> split(long desiredBytes, PipelineOptions options) {
    List<SplitSource> sources = new ArrayList<>();
    int split = 0;
    for (List<FileSplit> pack : packs) {
      sources.add(
          new SplitSource(List.of(pack), firstPack + sources.size(), output(split), run, coder));
      split += pack.size();
    }
    return packs.size() <= 1 ? List.of(this) : sources;
  }

  private FileSplit.Output output(int split) {
    return new FileSplit.Output(
        first.schema(), first.stored(), first.number() + split, first.filter(), first.partition());
  }

  @Override
  public long getEstimatedSizeBytes(PipelineOptions options) {
    return packs.stream().flatMap(List::stream).mapToLong(FileSplit::bytes).sum();
  }

  @Override
  public Coder<RowBatch> getOutputCoder() {
    return coder;
  }

  @Override
  public BoundedReader<RowBatch> createReader(PipelineOptions options) {
    return new PackReader(options.as(PenstockOptions.class).getShardBytes());
  }

  private final class PackReader extends BoundedReader<RowBatch> {
    private final long shardBytes;
    private final List<FileSplit> splits = packs.stream().flatMap(List::stream).toList();
    private final Deque<Supplier<FileSplit.Reader>> opened = new ArrayDeque<>();
    private final List<SplitResult> results = new ArrayList<>();
    private final BatchBuilder batch = new BatchBuilder();
    private FileSplit.@Nullable Reader reader;
    private @Nullable RowBatch current;
    private final @Nullable String layout = Hidden.layoutOf(coder.schema());
    private long bytesOut;
    private int sequence;

    PackReader(long shardBytes) {
      this.shardBytes = shardBytes;
    }

    @Override
    public boolean start() {
      return advance();
    }

    @Override
    public boolean advance() {
      try {
        return read();
      } catch (PenstockException e) {
        throw run == null ? e : run.blame(e);
      }
    }

    private boolean read() {
      while (results.size() < splits.size()) {
        int index = results.size();
        FileSplit split = splits.get(index);
        if (reader == null) {
          while (opened.size() < Math.min(FILES_AHEAD, splits.size() - index)) {
            int next = index + opened.size();
            opened.add(splits.get(next).open(output(next)));
          }
          reader = opened.remove().get();
        }
        if (!reader.fill(batch, Long.MAX_VALUE)) {
          finish(split, reader.result());
        }
        if (batch.rowCount() > 0) {
          if (run != null) {
            run.meter().add(ProgressMeter.Counter.ROWS_READ, batch.rowCount());
          }
          long shard = Math.min(ORIGINS_PER_PACK - 1, bytesOut / shardBytes);
          long origin = (long) firstPack * ORIGINS_PER_PACK + shard;
          current = batch.take(origin, sequence++).withLayout(layout);
          bytesOut += current.byteCount();
          return true;
        }
      }
      return false;
    }

    private void finish(FileSplit split, SplitResult result) {
      reader = null;
      results.add(result);
      if (run != null) {
        run.meter().add(ProgressMeter.Counter.BYTES_READ, split.bytes());
        for (int pack = 0, start = 0;
            results.size() == splits.size() && pack < packs.size();
            pack++) {
          int end = start + packs.get(pack).size();
          run.channel()
              .post(
                  new FileScan.PackResult(
                      firstPack + pack, List.copyOf(results.subList(start, end))));
          start = end;
        }
      } else if (result.outcome() != SplitResult.Outcome.COMPLETE || !result.rejects().isEmpty()) {
        Reject reject = requireNonNullElseGet(result.failure(), () -> result.rejects().get(0));
        throw new PenstockException(
            reject.describe() + " (The line is counted from byte " + result.begin() + ".)");
      }
    }

    @Override
    public RowBatch getCurrent() {
      if (current == null) {
        throw new NoSuchElementException();
      }
      return current;
    }

    @Override
    public BoundedSource<RowBatch> getCurrentSource() {
      return SplitSource.this;
    }

    @Override
    public void close() {}
  }
}
