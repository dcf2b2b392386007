package dev.penstock.io.embedded;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.h2.store.fs.FilePath;
import org.h2.store.fs.FilePathWrapper;

/** The file system, in H2's sense, through which the embedded database is opened. */
public class JournaledPath extends FilePathWrapper {
  public static final String SCHEME = "journal";

  static {
    FilePath.register(new JournaledPath());
  }

  /** H2's name for a database at this path. */
  public static String nameOf(Path database) {
    return SCHEME + ":" + database;
  }

  @Override
  public String getScheme() {
    return SCHEME;
  }

  @Override
  public FileChannel open(String mode) throws IOException {
    Path file = Path.of(getBase().toString());
    if (name.endsWith(".mv.db") && !mode.equals("r")) {
      return new JournaledFile(file);
    } else if (name.endsWith(".mv.db") && Files.exists(JournaledFile.journalOf(file))) {
      throw new IOException(
          "a write to it has not ended, and only a user who may write to it can roll that back");
    }
    // With "retry", an interrupted thread does not close the file under all the others.
    return FilePath.get("retry:" + file).open(mode);
  }
}
