package dev.penstock.io.scan;

import static java.util.Objects.requireNonNullElseGet;

import dev.penstock.PenstockException;
import dev.penstock.PenstockOptions;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.text.FileText;
import dev.penstock.io.text.ScanConfig;
import dev.penstock.io.text.TextSplit;
import dev.penstock.io.text.TextSplitReader;
import dev.penstock.io.worker.ProgressMeter;
import dev.penstock.io.worker.TaskResultChannel;
import dev.penstock.rows.BatchBuilder;
import dev.penstock.rows.RowBatch;
import dev.penstock.rows.RowBatchCoder;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.stream.IntStream;
import org.apache.beam.sdk.coders.Coder;
import org.apache.beam.sdk.io.BoundedSource;
import org.apache.beam.sdk.options.PipelineOptions;
import org.jspecify.annotations.Nullable;

/**
 * Reads packs of ranges. It is a source rather than a DoFn, because Spark holds in memory all that
 * a DoFn makes of one element, and a gzip file has no bound.
 */
public final class SplitSource extends BoundedSource<RowBatch> {
  private static final int FILES_AHEAD = 8;
  private static final int ORIGINS_PER_PACK = 1 << 24;

  private final ScanConfig reading;
  private final List<List<TextSplit>> packs;
  private final int firstPack;
  private final @Nullable TaskResultChannel<SplitResult.Batch> channel;
  private final RowBatchCoder coder;

  /** With no mailbox, nobody audits the ranges, and a bad record fails its task. */
  public SplitSource(
      ScanConfig reading,
      List<List<TextSplit>> packs,
      int firstPack,
      @Nullable TaskResultChannel<SplitResult.Batch> channel,
      RowBatchCoder coder) {
    this.reading = reading;
    this.packs = packs;
    this.firstPack = firstPack;
    this.channel = channel;
    this.coder = coder;
  }

  @Override
  public List<SplitSource> split(long desiredBytes, PipelineOptions options) {
    return packs.size() <= 1
        ? List.of(this)
        : IntStream.range(0, packs.size())
            .mapToObj(
                i -> new SplitSource(reading, List.of(packs.get(i)), firstPack + i, channel, coder))
            .toList();
  }

  @Override
  public long getEstimatedSizeBytes(PipelineOptions options) {
    return packs.stream().flatMap(List::stream).mapToLong(TextSplit::bytes).sum();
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
    private final List<TextSplit> ranges = packs.stream().flatMap(List::stream).toList();
    private final Map<Integer, InputStream> starts = new HashMap<>();
    private final List<SplitResult> accounts = new ArrayList<>();
    private final BatchBuilder batch = new BatchBuilder();
    private @Nullable TextSplitReader reader;
    private @Nullable RowBatch current;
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
      while (accounts.size() < ranges.size()) {
        int index = accounts.size();
        TextSplit range = ranges.get(index);
        if (reader == null) {
          for (int i = index + 1; i < Math.min(ranges.size(), index + FILES_AHEAD); i++) {
            StoredFile file = ranges.get(i).file();
            if (ranges.get(i).from() == 0) {
              starts.computeIfAbsent(i, unused -> FileText.start(reading.store(), file));
            }
          }
          reader = new TextSplitReader(reading, range, starts.remove(index));
        }
        if (!reader.fill(batch, Long.MAX_VALUE)) {
          finish(range, reader.account());
        }
        if (batch.rowCount() > 0) {
          ProgressMeter.ROWS_READ.add(batch.rowCount());
          current =
              batch.take(
                  (long) firstPack * ORIGINS_PER_PACK
                      + Math.min(ORIGINS_PER_PACK - 1, bytesOut / shardBytes),
                  sequence++,
                  range.file().url());
          bytesOut += current.byteCount();
          return true;
        }
      }
      return false;
    }

    private void finish(TextSplit range, SplitResult account) {
      reader = null;
      accounts.add(account);
      ProgressMeter.BYTES_READ.add(range.bytes());
      if (channel != null && accounts.size() == ranges.size()) {
        channel.post(new SplitResult.Batch(accounts));
      } else if (channel == null && account.outcome() != SplitResult.Outcome.COMPLETE) {
        Reject reject = requireNonNullElseGet(account.failure(), () -> account.rejects().get(0));
        throw new PenstockException(
            reject.describe() + " (The line is counted from byte " + account.begin() + ".)");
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
