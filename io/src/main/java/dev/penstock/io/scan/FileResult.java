package dev.penstock.io.scan;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What became of one file: each record is one of the accepted or one of the rejects. Its checksum
 * is null if its format took none.
 */
public record FileResult(
    String url,
    String name,
    long bytes,
    String version,
    @Nullable String checksum,
    long accepted,
    List<Reject> rejects,
    List<String> missingColumns) {}
