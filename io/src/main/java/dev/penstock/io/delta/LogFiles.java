package dev.penstock.io.delta;

import dev.penstock.io.storage.FileStream;
import dev.penstock.io.storage.Location;
import dev.penstock.io.storage.Store;
import dev.penstock.io.storage.StoredFile;
import io.delta.kernel.defaults.engine.fileio.FileIO;
import io.delta.kernel.defaults.engine.fileio.InputFile;
import io.delta.kernel.defaults.engine.fileio.OutputFile;
import io.delta.kernel.defaults.engine.fileio.SeekableInputStream;
import io.delta.kernel.internal.util.Utils;
import io.delta.kernel.utils.CloseableIterator;
import io.delta.kernel.utils.FileStatus;
import java.io.EOFException;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * A table's folder as Delta Kernel reads it: through the job's store, and with the log as one
 * listing found it. Kernel knows the folder only by a name of its own, so that no URL needs
 * escaping.
 */
final class LogFiles implements FileIO {
  static final String ROOT = "table:/root";

  final Location table;
  // By their paths under ROOT.
  private final NavigableMap<String, StoredFile> log = new TreeMap<>();

  private final Map<Thread, String> lastOpened = new ConcurrentHashMap<>();

  /** With no log, as a worker needs it for deletion vectors. */
  LogFiles(Location table) {
    this.table = table;
  }

  static LogFiles list(Location table) {
    LogFiles files = new LogFiles(table);
    int folder = table.child("").length();
    for (StoredFile file :
        table
            .store()
            .list(table.child(Location.DELTA_LOG + "/"), path -> path.endsWith("/_sidecars"))) {
      // That file only saves listing all, and writers replace it at any time.
      if (!file.path().endsWith("/_last_checkpoint")) {
        files.log.put(ROOT + "/" + file.path().substring(folder), file);
      }
    }
    return files;
  }

  boolean isEmpty() {
    return log.isEmpty();
  }

  /** It looks again, since another run may have loaded a version that came after the listing. */
  boolean isYetToCome(long version) {
    return version > lastVersion()
        && table
            .store()
            .find(table.child(commitPath(version).substring(ROOT.length() + 1)))
            .isEmpty();
  }

  /** The file of the log that this thread opened last. */
  String lastOpened() {
    return lastOpened.getOrDefault(Thread.currentThread(), "");
  }

  long lastVersion() {
    return log.keySet().stream()
        .map(path -> path.substring(commitPath(0).indexOf('0')))
        .filter(name -> name.matches("\\d{20}\\..*"))
        .mapToLong(name -> Long.parseLong(name.substring(0, 20)))
        .max()
        .orElse(-1);
  }

  /** A commit or a checkpoint of this version. */
  Optional<StoredFile> ofVersion(long version) {
    String stem = commitPath(version).replace(".json", ".");
    return commit(version)
        .or(
            () ->
                Optional.ofNullable(log.ceilingEntry(stem))
                    .filter(first -> first.getKey().startsWith(stem))
                    .map(Map.Entry::getValue));
  }

  Optional<StoredFile> commit(long version) {
    return Optional.ofNullable(log.get(commitPath(version)));
  }

  static String commitPath(long version) {
    return String.format(Locale.ROOT, "%s/%s/%020d.json", ROOT, Location.DELTA_LOG, version);
  }

  static FileStatus status(String path, StoredFile file) {
    return FileStatus.of(path, file.size(), file.modifiedMillis());
  }

  StoredFile find(String path) throws FileNotFoundException {
    return Optional.ofNullable(log.get(path))
        .or(
            () ->
                path.startsWith(ROOT + "/")
                        && !path.startsWith(ROOT + "/" + Location.DELTA_LOG + "/")
                    ? table.store().find(table.child(path.substring(ROOT.length() + 1)))
                    : Optional.empty())
        .orElseThrow(() -> new FileNotFoundException(path + " is missing"));
  }

  @Override
  public CloseableIterator<FileStatus> listFrom(String path) {
    int folder = path.lastIndexOf('/');
    return Utils.toCloseableIterator(
        log.tailMap(path).entrySet().stream()
            .filter(each -> each.getKey().lastIndexOf('/') == folder)
            .map(each -> status(each.getKey(), each.getValue()))
            .iterator());
  }

  @Override
  public FileStatus getFileStatus(String path) throws IOException {
    return status(path, find(path));
  }

  @Override
  public String resolvePath(String path) {
    return path;
  }

  @Override
  public InputFile newInputFile(String path, long size) {
    return new InputFile() {
      @Override
      public long length() throws IOException {
        return find(path).size();
      }

      @Override
      public String path() {
        return path;
      }

      @Override
      public SeekableInputStream newStream() throws IOException {
        lastOpened.put(Thread.currentThread(), path.substring(ROOT.length() + 1));
        return new Bytes(table.store(), find(path));
      }
    };
  }

  @Override
  public Optional<String> getConf(String key) {
    return Optional.empty();
  }

  @Override
  public boolean mkdirs(String path) {
    throw readOnly();
  }

  @Override
  public OutputFile newOutputFile(String path) {
    throw readOnly();
  }

  @Override
  public boolean delete(String path) {
    throw readOnly();
  }

  @Override
  public void copyFileAtomically(String from, String to, boolean overwrite) {
    throw readOnly();
  }

  static UnsupportedOperationException readOnly() {
    return new UnsupportedOperationException("Penstock writes no Delta table");
  }

  /** Kernel reads a commit from start to end, and a deletion vector by its range. */
  private static final class Bytes extends SeekableInputStream {
    private final Store store;
    private final StoredFile file;
    private @Nullable InputStream stream;
    private long position;

    Bytes(Store store, StoredFile file) {
      this.store = store;
      this.file = file;
    }

    @Override
    public long getPos() {
      return position;
    }

    @Override
    public void seek(long next) {
      position = next;
      stream = null;
    }

    @Override
    public void readFully(byte[] into, int at, int length) throws IOException {
      if (position + length > file.size()) {
        throw new EOFException(file.name() + " is cut short");
      }
      store.read(file, position, into, at, length);
      seek(position + length);
    }

    @Override
    public int read() throws IOException {
      byte[] one = new byte[1];
      return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
    }

    @Override
    public int read(byte[] into, int at, int most) throws IOException {
      if (stream == null) {
        stream = FileStream.range(store, file, position, file.size());
      }
      int read = stream.read(into, at, most);
      position += Math.max(0, read);
      return read;
    }
  }
}
