package dev.penstock;

import java.util.Collection;
import java.util.Optional;
import org.apache.beam.sdk.annotations.Internal;
import org.jspecify.annotations.Nullable;

/** The job itself is wrong, whatever its data: running it again cannot help. */
public final class InvalidJobException extends PenstockException {
  private final @Nullable String subject;
  private final @Nullable String lack;
  private final @Nullable String missingKind;

  public InvalidJobException(String message) {
    this(message, null);
  }

  @Internal
  public InvalidJobException(String message, @Nullable String subject) {
    this(message, subject, null, null);
  }

  private InvalidJobException(
      String message,
      @Nullable String subject,
      @Nullable String lack,
      @Nullable String missingKind) {
    super(message);
    this.subject = subject;
    this.lack = lack;
    this.missingKind = missingKind;
  }

  /** For a name that is none of the known ones. */
  @Internal
  public static InvalidJobException missing(String kind, String name, Collection<String> known) {
    return missing(kind, name, Wording.suggestion(name, known), name);
  }

  @Internal
  public static InvalidJobException missing(
      String kind, String name, String advice, String subject) {
    String lack = "no " + kind + " " + Wording.quoted(name) + ". " + advice;
    return new InvalidJobException("there is " + lack, subject, lack, kind);
  }

  /** Whether it is about a name of this kind that is none of the known ones. */
  @Internal
  public boolean isMissing(String kind) {
    return kind.equals(missingKind);
  }

  /** The message as one about a part of the job, such as a step. */
  @Internal
  public String about(String part) {
    return lack != null ? part + " has " + lack : part + ": " + getMessage();
  }

  /** The user's own text that is at fault, by which a job file's line can be found. */
  @Internal
  public Optional<String> subject() {
    return Optional.ofNullable(subject);
  }
}
