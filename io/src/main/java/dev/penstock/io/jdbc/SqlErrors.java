package dev.penstock.io.jdbc;

import static java.util.Objects.requireNonNullElse;

import com.microsoft.sqlserver.jdbc.SQLServerError;
import com.microsoft.sqlserver.jdbc.SQLServerException;
import dev.penstock.PenstockException;
import dev.penstock.Secrets;
import dev.penstock.io.retry.OutageException;
import java.security.cert.CertificateException;
import java.sql.SQLException;
import java.util.Set;
import java.util.regex.Pattern;
import javax.net.ssl.SSLHandshakeException;
import org.apache.commons.lang3.exception.ExceptionUtils;

/** Tells a database's transient faults from its lasting ones, and words both. */
public final class SqlErrors {
  private static final Set<Integer> TRANSIENT_CODES =
      Set.of(
          64, 233, 596, 922, 976, 978, 983, 1205, 4060, 4221, 6005, 6006, 10053, 10054, 10928,
          10929, 40020, 40143, 40166, 40197, 40501, 40540, 40613, 42108, 42109, 49918, 49919,
          49920, /* H2: */ 50200, 90067, 90098, 90121, 90131);
  // From this severity on the server ends the connection. Only damaged pages will be so next time.
  private static final int FATAL = 20;
  private static final Set<Integer> DAMAGE = Set.of(605, 823, 824, 829, 832, 948);
  // Some errors reach us from the driver with nothing but their message.
  private static final Pattern TRANSIENT_WORDS =
      Pattern.compile(
          "(?i)deadlock|connection (is |was )?(closed|reset|broken|terminated)|broken pipe|socket"
              + " closed|timed out|I/O error|not currently available|currently busy|limit for the"
              + " (database|elastic pool)|error processing your request|cannot process request|did"
              + " not return a (complete )?response|in the kill state|SHUTDOWN is in"
              + " progress|availability (group|database|replica)|severe error occurred");

  private SqlErrors() {}

  public static boolean isTransient(Throwable failure) {
    if (!(failure instanceof SQLException e) || isCertificate(e)) {
      return false;
    }
    String state = requireNonNullElse(e.getSQLState(), "");
    return TRANSIENT_CODES.contains(e.getErrorCode())
        || isConflict(e)
        || (severity(e) >= FATAL && !DAMAGE.contains(e.getErrorCode()))
        || state.startsWith("08")
        || state.startsWith("40")
        || String.valueOf(e.getMessage()).contains("(BulkLoadBCP) protocol stream is incorrect")
        || (e.getErrorCode() == 0
            && (TRANSIENT_WORDS.matcher(String.valueOf(e.getMessage())).find()
                || (e.getCause() instanceof SQLException cause && isTransient(cause))));
  }

  private static int severity(SQLException failure) {
    SQLServerError error =
        failure instanceof SQLServerException own ? own.getSQLServerError() : null;
    return error == null ? 0 : error.getErrorSeverity();
  }

  /**
   * Whether Fabric has rolled a transaction back, since another changed one of its tables first.
   */
  public static boolean isConflict(SQLException failure) {
    return failure.getErrorCode() == 24556 || failure.getErrorCode() == 24706;
  }

  /** Whether a key or a constraint refused a row. */
  public static boolean isViolation(SQLException failure) {
    return requireNonNullElse(failure.getSQLState(), "").startsWith("23")
        || Set.of(547, 2601, 2627).contains(failure.getErrorCode());
  }

  /** Before a server has ever answered, these more likely mean a wrong URL than a failover. */
  static boolean isUnreached(Throwable failure) {
    return failure instanceof SQLException e && Set.of(0, 4060, 90067).contains(e.getErrorCode());
  }

  private static boolean isCertificate(SQLException failure) {
    return ExceptionUtils.indexOfType(failure, CertificateException.class) >= 0
        || (ExceptionUtils.indexOfType(failure, SSLHandshakeException.class) >= 0
            && String.valueOf(failure.getMessage()).contains("certif"));
  }

  /** The database's own sentence. */
  public static String said(SQLException failure) {
    return Secrets.mask(String.valueOf(failure.getMessage()))
        .replaceFirst("(?s); SQL statement:.*| ClientConnectionId:.*| \\[\\d+-\\d+]$", "")
        .strip()
        .replaceFirst("\\.?$", ".");
  }

  static PenstockException explain(DatabaseUrl url, String doing, SQLException failure) {
    String said = said(failure);
    int code = failure.getErrorCode();
    String remedy;
    if (isCertificate(failure)) {
      remedy =
          "Its certificate is not trusted, or is for another name. Add its issuer with trustStore,"
              + " or set hostNameInCertificate; for a test server alone, add"
              + " trustServerCertificate=true to the URL.";
    } else if (code == 40615 || code == 40914 || code == 47073) {
      remedy =
          "Its firewall refuses this machine. Add a rule for this address, and for every worker's.";
    } else if (code == 18456
        || code == 28000
        || said.matches("(?is).*(login failed|authentication failed|failed to authenticate).*")) {
      remedy =
          "Check the user and the password or token in the URL, and that the login is a user of"
              + " this database.";
    } else if (Set.of(2601, 2627, /* H2: */ 23505).contains(code)) {
      remedy =
          "The table has that key already, or the rows have it twice. Merge by that key, or correct"
              + " the rows.";
    } else if (isConflict(failure)) {
      remedy =
          "Other transactions changed the same tables during every try. Run again when fewer write"
              + " to them.";
    } else if (code == 4060) {
      remedy = "Check databaseName, and that the login is a user of that database.";
    } else if (Set.of(229, 230, 262, 297, 1088, 2760, 15247).contains(code)
        || said.contains("permission denied")) {
      remedy = "Grant the login what docs/databases.md lists under Permissions.";
    } else {
      remedy =
          isTransient(failure)
              ? "Check the host, the port and the firewall, or try again later."
              : "";
    }
    String message = (url + ", while " + doing + ": " + said + " " + remedy).strip();
    return isTransient(failure)
        ? new OutageException(message, null)
        : new PenstockException(message);
  }
}
