package dev.penstock.io.storage;

import static java.util.Objects.requireNonNull;

import dev.penstock.InvalidJobException;
import dev.penstock.PenstockException;
import dev.penstock.Wording;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.LinkOption;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;

/** The disk of this machine. */
record LocalStore() implements Store {
  static Path pathOf(String text) {
    try {
      return Path.of(text).toAbsolutePath().normalize();
    } catch (InvalidPathException e) {
      throw new InvalidJobException(
          Wording.quoted(text)
              + " is not a path here: "
              + e.getReason()
              + ". A name outside ASCII needs a UTF-8 locale, such as LC_ALL=C.UTF-8.",
          text);
    }
  }

  @Override
  public Optional<StoredFile> find(String path) {
    Path file = pathOf(path);
    try {
      if (!Files.exists(file) || Files.isDirectory(file)) {
        return Optional.empty();
      } else if (!Files.isRegularFile(file)) {
        throw new PenstockException(
            path
                + " is a pipe or a device, which cannot be read twice. Save its content to a file"
                + " first.");
      }
      return Optional.of(
          describe(file, Files.readAttributes(file, BasicFileAttributes.class), file.toRealPath()));
    } catch (IOException e) {
      throw failure(path, e);
    }
  }

  @Override
  public List<StoredFile> list(String prefix, Predicate<String> worthEntering) {
    Path folder = pathOf(prefix.substring(0, prefix.lastIndexOf('/') + 1));
    List<StoredFile> files = new ArrayList<>();
    try {
      if (Files.isDirectory(folder)) {
        walk(folder, worthEntering, new HashSet<>(), files);
      }
    } catch (IOException e) {
      throw failure(folder.toString(), e);
    }
    return files;
  }

  private static void walk(
      Path folder, Predicate<String> worthEntering, Set<Path> seen, List<StoredFile> files)
      throws IOException {
    Path real = folder.toRealPath();
    if (!seen.add(real)) {
      return;
    }
    try (DirectoryStream<Path> entries = Files.newDirectoryStream(folder)) {
      for (Path entry : entries) {
        try {
          BasicFileAttributes facts =
              Files.readAttributes(entry, BasicFileAttributes.class, LinkOption.NOFOLLOW_LINKS);
          boolean link = facts.isSymbolicLink();
          facts = link ? Files.readAttributes(entry, BasicFileAttributes.class) : facts;
          if (facts.isRegularFile()) {
            files.add(
                describe(
                    entry, facts, link ? entry.toRealPath() : real.resolve(entry.getFileName())));
          } else if (facts.isDirectory() && worthEntering.test(entry.toString())) {
            walk(entry, worthEntering, seen, files);
          }
        } catch (NoSuchFileException expected) {
          // A writer renamed its temporary file between the listing and the look.
        }
      }
    }
  }

  private static StoredFile describe(Path file, BasicFileAttributes facts, Path real) {
    Path here = Path.of("").toAbsolutePath();
    String name = (file.startsWith(here) ? here.relativize(file) : file).toString();
    long millis = facts.lastModifiedTime().toMillis();
    return new StoredFile(
        "file://" + real, name, file.toString(), facts.size(), version(facts), millis);
  }

  private static String version(BasicFileAttributes facts) {
    return facts.size() + "@" + facts.lastModifiedTime().toMillis();
  }

  @Override
  public void read(StoredFile file, long offset, byte[] into, int at, int length) {
    Path path = Path.of(file.path());
    try (FileChannel channel = FileChannel.open(path)) {
      ByteBuffer buffer = ByteBuffer.wrap(into, at, length);
      while (buffer.hasRemaining()) {
        if (channel.read(buffer, offset + buffer.position() - at) < 0) {
          throw file.changed();
        }
      }
      if (!version(Files.readAttributes(path, BasicFileAttributes.class)).equals(file.version())) {
        throw file.changed();
      }
    } catch (NoSuchFileException e) {
      throw new PenstockException(
          file.name()
              + " was listed, but is not there to read. On a cluster, a local path must exist on"
              + " every worker.",
          e);
    } catch (IOException e) {
      throw failure(file.name(), e);
    }
  }

  @Override
  public void write(String path, InputStream content) {
    Path file = pathOf(path);
    Path partial = file.resolveSibling("." + UUID.randomUUID() + ".partial");
    try {
      try {
        Files.createDirectories(requireNonNull(file.getParent()));
        Files.copy(content, partial);
        Files.move(partial, file, StandardCopyOption.ATOMIC_MOVE);
      } finally {
        Files.deleteIfExists(partial);
      }
    } catch (IOException e) {
      throw failure(path, e);
    }
  }

  @Override
  public void delete(String path) {
    try {
      Files.deleteIfExists(pathOf(path));
    } catch (IOException e) {
      throw failure(path, e);
    }
  }

  @Override
  public boolean isRemote() {
    return false;
  }

  private static PenstockException failure(String path, IOException cause) {
    String reason =
        cause instanceof AccessDeniedException
            ? "permission is denied to " + cause.getMessage()
            : cause instanceof FileSystemException system && system.getReason() != null
                ? system.getReason()
                : cause.toString();
    return new PenstockException(
        path + " cannot be used: " + reason + ". Check the path and its permissions.", cause);
  }
}
