package dev.penstock.engine.plan;

import static org.hamcrest.MatcherAssert.assertThat;
import static org.hamcrest.Matchers.is;
import static org.junit.jupiter.api.Assertions.assertFalse;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The oracle's comparison forgives the order of a sum and nothing else. */
class AnswerTest {
  private static Answer column(Object... values) {
    return new Answer("v", Stream.of(values).map(value -> List.of(Answer.cell(value))).toList());
  }

  @Test
  void doublesOnEitherSideOfAHalfAgree() {
    double half = 2_000_000_001.5;
    assertThat(column(Math.nextDown(half)).agreesWith(column(half)), is(true));
    assertThat(column(Double.NaN, -0.0).agreesWith(column(Double.NaN, 0.0)), is(true));
  }

  @Test
  void otherDifferencesDoNot() {
    assertThat(column(2_000_000_001.0).agreesWith(column(2_000_000_002.0)), is(false));
    assertThat(column(Double.POSITIVE_INFINITY).agreesWith(column(1.0)), is(false));
    assertThat(column(Double.NaN).agreesWith(column(1.0)), is(false));
    assertThat(column(0.0).agreesWith(column((Object) null)), is(false));
    assertThat(column(Long.MAX_VALUE).agreesWith(column(Long.MAX_VALUE - 1)), is(false));
    assertThat(column("a").agreesWith(column("a", "a")), is(false));
    assertThat(column("a", "b").agreesWith(column("b", "a")), is(false));
    assertThat(column().agreesWith(new Answer("failed", List.of())), is(false));
  }

  @Test
  void aFailureAgreesOnlyWithOneOfItsKind() {
    Answer byZero = Answer.failure("[DIVIDE_BY_ZERO] Division by zero. Use try_divide");
    Answer crash = Answer.failure("NullPointerException");

    assertTrue(byZero.agreesWith(Answer.failure("step \"a\": Division by zero.")));
    assertFalse(byZero.agreesWith(Answer.failure("integer overflow")));
    assertFalse(byZero.agreesWith(crash));
    assertFalse(crash.agreesWith(crash));
  }
}
