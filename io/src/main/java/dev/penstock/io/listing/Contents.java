package dev.penstock.io.listing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.penstock.PenstockException;
import dev.penstock.io.archive.Zip;
import dev.penstock.io.retry.Retries;
import dev.penstock.io.scan.FileIndex;
import dev.penstock.io.scan.ReadOptions;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import dev.penstock.io.text.FileText;
import dev.penstock.io.text.InputBuffer;
import dev.penstock.io.text.Signatures;
import java.nio.charset.Charset;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a path holds, going by the first of its files. */
public enum Contents {
  CSV,
  JSON,
  PARQUET,
  DELTA,
  EXCEL;

  private static final Pattern TEXT_NAME =
      Pattern.compile("(?is).*\\.(jsonl?|ndjson|csv|tsv)(\\.(gz|bz2|zst))?");

  /** A name such as a.csv decides only between CSV and JSON. */
  public static Contents of(
      Function<Retries, Location> place, String path, Optional<Charset> encoding) {
    Matcher name = TEXT_NAME.matcher(path);
    if (name.matches()) {
      Contents named = name.group(1).toLowerCase(Locale.ROOT).contains("json") ? JSON : CSV;
      try {
        Location location = place.apply(new Retries(1));
        return location
            .store()
            .find(location.path())
            .flatMap(file -> binary(location.store(), file))
            .orElse(named);
      } catch (PenstockException e) {
        return named; // The run will try again, and say what is wrong.
      }
    }
    Location location = place.apply(Retries.DEFAULT);
    if (location.store().find(location.path()).isEmpty()
        && DeltaFolders.isOne(location.store(), location.child(""))) {
      return DELTA;
    }
    FileIndex index = list(location).requireFiles();
    index.findArchives(index.files.subList(0, 1));
    StoredFile first =
        index.requireData().files.stream()
            .flatMap(file -> index.sample(List.of(file)).stream())
            .findFirst()
            .orElseThrow();
    return binary(location.store(), first)
        .orElseGet(
            () -> {
              FileText text = FileText.of(first.bytesIn(location.store()), first).get();
              InputBuffer buffer = text.open(text.charset(encoding, 4096), 4096);
              buffer.skipByteOrderMark();
              return Signatures.isJson(buffer.peek(256, UTF_8)) ? JSON : CSV;
            });
  }

  /** Its files, whatever their format. */
  public static FileIndex list(Location location) {
    return new FolderIndex(
        location,
        (place, options, zone) -> {
          throw new IllegalStateException("no row is read here");
        },
        new ReadOptions(Map.of()),
        ZoneOffset.UTC);
  }

  /** A kind of workbook that cannot be read is left to the reader that can say so. */
  private static Optional<Contents> binary(Store store, StoredFile file) {
    byte[] head = file.bytesIn(store).head(file, 64);
    if (Signatures.isParquet(head)) {
      return Optional.of(PARQUET);
    }
    return Optional.of(EXCEL)
        .filter(
            any ->
                Signatures.isOldOffice(head)
                    || (Zip.begins(head) && Zip.isDocument(file, Zip.entries(store, file))));
  }
}
