package dev.penstock.io.embedded;

import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.h2.engine.Database;
import org.h2.message.DbException;
import org.h2.mvstore.WriteBuffer;
import org.h2.mvstore.db.ValueDataType;
import org.h2.value.Value;
import org.jspecify.annotations.Nullable;

/**
 * Rows in the order of their arrival, in a file that has no name and so goes with its process. A
 * block holds them column by column, so that a scan decodes only those that it looks at.
 */
final class SpoolFile {
  private static final int BLOCK_MEMORY = 1 << 20;

  private final Path folder;
  private final ValueDataType codec;
  private final List<Block> written = new ArrayList<>();
  private final List<Value[]> pending = new ArrayList<>();
  private long pendingMemory;
  private long length;
  private @Nullable RandomAccessFile file;
  private @Nullable WriteBuffer buffer;

  /** Some rows. */
  interface Block {
    int rows();

    Value[] column(int position);
  }

  SpoolFile(Database database) {
    folder =
        Path.of(database.getDatabasePath().substring(JournaledPath.nameOf(Path.of("")).length()))
            .resolveSibling("");
    codec = new ValueDataType(database, null);
  }

  synchronized void add(Value[] row) {
    pending.add(row);
    for (Value value : row) {
      pendingMemory += value.getMemory();
    }
    if (pendingMemory >= BLOCK_MEMORY) {
      try {
        spill();
      } catch (IOException e) {
        throw DbException.convertIOException(e, "staging in " + folder);
      }
    }
  }

  /** The rows so far. */
  synchronized List<Block> blocks() {
    List<Block> all = new ArrayList<>(written);
    all.add(new InMemory(List.copyOf(pending)));
    return all;
  }

  private void spill() throws IOException {
    if (file == null || buffer == null) {
      Path path = Files.createTempFile(folder, ".penstock-stage", "");
      file = new RandomAccessFile(path.toFile(), "rw");
      if (!path.toFile().delete()) { // Windows keeps the name of an open file.
        path.toFile().deleteOnExit();
      }
      buffer = new WriteBuffer();
    }
    buffer.clear();
    int[] starts = new int[pending.get(0).length + 1];
    for (int column = 1; column < starts.length; column++) {
      for (Value[] row : pending) {
        codec.write(buffer, row[column - 1]);
      }
      starts[column] = buffer.position();
    }
    file.seek(length);
    file.write(buffer.getBuffer().array(), 0, buffer.position());
    written.add(new OnDisk(file, length, starts, pending.size()));
    length += buffer.position();
    pending.clear();
    pendingMemory = 0;
  }

  synchronized void close() {
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException expected) {
      // Nothing in it is needed any more.
    }
  }

  private record InMemory(List<Value[]> values) implements Block {
    @Override
    public int rows() {
      return values.size();
    }

    @Override
    public Value[] column(int position) {
      return values.stream().map(row -> row[position]).toArray(Value[]::new);
    }
  }

  private final class OnDisk implements Block {
    private final RandomAccessFile source;
    private final long offset;
    private final int[] starts;
    private final int rows;

    OnDisk(RandomAccessFile source, long offset, int[] starts, int rows) {
      this.source = source;
      this.offset = offset;
      this.starts = starts;
      this.rows = rows;
    }

    @Override
    public int rows() {
      return rows;
    }

    @Override
    public Value[] column(int position) {
      ByteBuffer bytes = ByteBuffer.allocate(starts[position + 1] - starts[position]);
      synchronized (SpoolFile.this) {
        try {
          source.seek(offset + starts[position]);
          source.readFully(bytes.array());
        } catch (IOException e) {
          throw DbException.convertIOException(e, "staging in " + folder);
        }
      }
      Value[] values = new Value[rows];
      for (int row = 0; row < rows; row++) {
        values[row] = codec.read(bytes);
      }
      return values;
    }
  }
}
