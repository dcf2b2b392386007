package dev.penstock.io.run;

import java.util.List;
import org.apache.beam.sdk.annotations.Internal;

/** What became of one file: each record is one of the accepted or one of the rejects. */
@Internal
public record FileResult(
    String url, String name, long bytes, String version, long accepted, List<Reject> rejects) {}
