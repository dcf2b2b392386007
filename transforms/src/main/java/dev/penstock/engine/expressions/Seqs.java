package dev.penstock.engine.expressions;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import scala.collection.JavaConverters;
import scala.collection.Seq;

/** Crosses between Java's lists and Scala's. */
public final class Seqs {
  private Seqs() {}

  public static <T> Seq<T> of(List<? extends T> list) {
    return JavaConverters.asScalaBuffer(new ArrayList<T>(list)).toList();
  }

  public static <T> List<T> list(Seq<? extends T> seq) {
    return new ArrayList<>(JavaConverters.seqAsJavaList(seq));
  }

  public static <T> List<T> concat(List<? extends T> first, List<? extends T> second) {
    return Stream.<T>concat(first.stream(), second.stream()).toList();
  }
}
