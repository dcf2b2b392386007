package dev.penstock.io.scan;

import java.util.List;

/** What became of one file: each record is one of the accepted or one of the rejects. */
public record FileResult(
    String url,
    String name,
    long bytes,
    String version,
    long accepted,
    List<Reject> rejects,
    List<String> missingColumns) {}
