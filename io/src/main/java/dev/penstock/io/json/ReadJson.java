package dev.penstock.io.json;

import dev.penstock.io.files.ReadFiles;
import org.apache.beam.sdk.annotations.Internal;

/** Reads JSON files, an object a row: {@code ReadJson.from("events/2024-*.json")}. */
public final class ReadJson extends ReadFiles<ReadJson> {

  private ReadJson(Request request) {
    super(request);
  }

  /** Reads a file, a folder or a glob. */
  public static ReadJson from(String path) {
    return new ReadJson(new Request(path, new JsonFormat()));
  }

  @Override
  @Internal
  protected ReadJson copy(Request changed) {
    return new ReadJson(changed);
  }
}
