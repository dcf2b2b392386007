package dev.penstock.io.jdbc;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;

import com.microsoft.sqlserver.jdbc.SQLServerError;
import com.microsoft.sqlserver.jdbc.SQLServerException;
import java.lang.reflect.Constructor;
import java.sql.SQLException;
import org.apache.commons.lang3.reflect.FieldUtils;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SqlErrorsTest {
  /** Only the driver can make these. */
  private static SQLException fromServer(int number, int severity)
      throws ReflectiveOperationException {
    Constructor<SQLServerError> maker = SQLServerError.class.getDeclaredConstructor();
    maker.setAccessible(true);
    SQLServerError error = maker.newInstance();
    FieldUtils.writeField(error, "errorSeverity", severity, true);
    Constructor<SQLServerException> thrower =
        SQLServerException.class.getDeclaredConstructor(
            String.class, String.class, int.class, Throwable.class);
    thrower.setAccessible(true);
    SQLException failure = thrower.newInstance("A fault.", "S0001", number, null);
    FieldUtils.writeField(failure, "sqlServerError", error, true);
    return failure;
  }

  @ParameterizedTest
  @CsvSource({
    "596, 21, true", "976, 14, true", "983, 14, true", "6005, 14, true", "9001, 21, true",
    "24556, 16, true", "24706, 16, true", "824, 24, false", "208, 16, false", "50000, 19, false"
  })
  void aFailoverOrAConflictIsRetriedAndDamageIsNot(int number, int severity, boolean retried)
      throws ReflectiveOperationException {
    assertThat(SqlErrors.isTransient(fromServer(number, severity)), is(retried));
  }

  @ParameterizedTest
  @CsvSource({
    "Cannot continue the execution because the session is in the kill state.",
    "SHUTDOWN is in progress.",
    "Unable to access availability database 'sales' because the database replica is not in the"
        + " PRIMARY or SECONDARY role.",
    "The target database is participating in an availability group and is currently not accessible"
        + " for queries.",
    "A severe error occurred on the current command."
  })
  void aFailoverWithNoCodeIsKnownByItsWords(String message) {
    assertThat(SqlErrors.isTransient(new SQLException(message)), is(true));
  }

  @ParameterizedTest
  @CsvSource({"08S01, true", "S0002, false"})
  void aBulkCopyThatCannotReadItsTableIsJudgedByTheCause(String state, boolean isTransient) {
    SQLException failure =
        new SQLException("Unable to retrieve column metadata.", new SQLException("", state));

    assertThat(SqlErrors.isTransient(failure), is(isTransient));
  }
}
