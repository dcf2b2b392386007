package dev.penstock.io.ledger;

import dev.penstock.io.run.TableWrite;
import dev.penstock.io.scan.FileResult;
import java.time.Instant;
import java.util.List;
import java.util.function.Function;

/**
 * What the ledger records of a run.
 *
 * @param filesOf those of the files that fed a write
 */
public record RunEntry(
    String id,
    String job,
    Instant started,
    List<FileResult> files,
    Function<TableWrite, List<FileResult>> filesOf) {}
