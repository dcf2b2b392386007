package dev.penstock.engine.operators;

import dev.penstock.engine.expressions.Expressions;
import dev.penstock.engine.expressions.Seqs;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.apache.spark.sql.catalyst.InternalRow;
import org.apache.spark.sql.catalyst.expressions.Attribute;
import org.apache.spark.sql.catalyst.expressions.AttributeReference;
import org.apache.spark.sql.catalyst.expressions.BasePredicate;
import org.apache.spark.sql.catalyst.expressions.Expression;
import org.apache.spark.sql.catalyst.expressions.GenericInternalRow;
import org.apache.spark.sql.catalyst.expressions.If;
import org.apache.spark.sql.catalyst.expressions.JoinedRow;
import org.apache.spark.sql.catalyst.expressions.Literal;
import org.apache.spark.sql.catalyst.expressions.MutableProjection;
import org.apache.spark.sql.catalyst.expressions.NamedExpression;
import org.apache.spark.sql.catalyst.expressions.Predicate;
import org.apache.spark.sql.catalyst.expressions.SpecificInternalRow;
import org.apache.spark.sql.catalyst.expressions.UnsafeProjection;
import org.apache.spark.sql.catalyst.expressions.UnsafeRow;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateExpression;
import org.apache.spark.sql.catalyst.expressions.aggregate.AggregateFunction;
import org.apache.spark.sql.catalyst.expressions.aggregate.CollectList;
import org.apache.spark.sql.catalyst.expressions.aggregate.DeclarativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.First;
import org.apache.spark.sql.catalyst.expressions.aggregate.ImperativeAggregate;
import org.apache.spark.sql.catalyst.expressions.aggregate.Last;
import org.apache.spark.sql.catalyst.expressions.aggregate.MaxMinBy;
import org.apache.spark.sql.catalyst.expressions.aggregate.NoOp$;
import org.apache.spark.sql.catalyst.expressions.aggregate.TypedImperativeAggregate;
import org.apache.spark.sql.catalyst.planning.PhysicalAggregation;
import org.apache.spark.sql.catalyst.plans.logical.Aggregate;
import org.apache.spark.sql.types.DataType;
import org.apache.spark.sql.types.StructType;
import scala.collection.Seq;

/**
 * GROUP BY, with Spark's own aggregate functions. A partial row is the keys, then the buffers of
 * the functions.
 */
public record Aggregation(
    List<Attribute> input,
    List<NamedExpression> keys,
    List<AggregateExpression> calls,
    List<NamedExpression> results)
    implements Grouping.Logic {

  public static Aggregation of(Aggregate plan) {
    var parts = PhysicalAggregation.unapply(plan).get();
    return new Aggregation(
        Seqs.list(plan.child().output()),
        Seqs.list(parts._1()),
        Seqs.list(parts._2()),
        Seqs.list(parts._3()));
  }

  @Override
  public boolean isGlobal() {
    return keys.isEmpty();
  }

  @Override
  public boolean isOrdered() {
    return calls.stream()
        .map(AggregateExpression::aggregateFunction)
        .anyMatch(
            function ->
                function instanceof First
                    || function instanceof Last
                    || function instanceof CollectList
                    || function instanceof MaxMinBy);
  }

  @Override
  public StructType partialSchema() {
    return Expressions.schemaOf(partialFields());
  }

  @Override
  public Grouping.Groups beforeShuffle() {
    List<Attribute> stored = Seqs.concat(keyFields(), bufferFields());
    UnsafeProjection partial = Expressions.projection(Expressions.bindAll(stored, stored));
    Functions functions = new Functions(false);
    JoinedRow joined = new JoinedRow();
    return new Buffers(
        Expressions.projection(Expressions.asKeys(keys, input))::apply,
        functions,
        false,
        (key, buffer) ->
            calls.isEmpty() ? key : partial.apply(joined.apply(key, functions.serialize(buffer))));
  }

  @Override
  public Grouping.Groups afterShuffle() {
    List<Attribute> finished =
        Seqs.concat(keyFields(), calls.stream().map(AggregateExpression::resultAttribute).toList());
    List<Expression> bound = Expressions.bindAll(results, finished);
    UnaryOperator<UnsafeRow> keyOf =
        Expressions.projection(
            Expressions.bindAll(keyFields(), partialFields()), partialFields().size());
    Functions functions = new Functions(true);
    if (calls.isEmpty()) {
      UnaryOperator<UnsafeRow> result = Expressions.projection(bound, keys.size());
      return new Buffers(keyOf, functions, isGlobal(), (key, buffer) -> result.apply(key));
    }
    UnsafeProjection result = Expressions.projection(bound);
    JoinedRow joined = new JoinedRow();
    return new Buffers(
        keyOf,
        functions,
        isGlobal(),
        (key, buffer) -> result.apply(joined.apply(key, functions.evaluate(buffer))));
  }

  private List<Attribute> keyFields() {
    return keys.stream().map(NamedExpression::toAttribute).toList();
  }

  private List<Attribute> bufferFields() {
    return fieldsOf(AggregateFunction::aggBufferAttributes);
  }

  private List<Attribute> partialFields() {
    return Seqs.concat(keyFields(), fieldsOf(AggregateFunction::inputAggBufferAttributes));
  }

  private List<Attribute> fieldsOf(Function<AggregateFunction, Seq<AttributeReference>> buffer) {
    List<Attribute> fields = new ArrayList<>();
    calls.forEach(call -> fields.addAll(Seqs.list(buffer.apply(call.aggregateFunction()))));
    return fields;
  }

  /** Runs all calls on one buffer. Spark states some as expressions and others as methods. */
  private final class Functions {
    private record Method(ImperativeAggregate function, BasePredicate filter, int position) {}

    private final boolean merging;
    private final Seq<DataType> bufferTypes =
        Seqs.of(bufferFields().stream().map(Attribute::dataType).toList());
    private final List<Method> methods = new ArrayList<>();
    private final MutableProjection initialize;
    private final MutableProjection update;
    private final MutableProjection evaluate;
    private final InternalRow values = new GenericInternalRow(calls.size());
    private final JoinedRow joined = new JoinedRow();

    Functions(boolean merging) {
      this.merging = merging;
      List<Expression> initial = new ArrayList<>();
      List<Expression> updates = new ArrayList<>();
      List<Expression> finals = new ArrayList<>();
      for (AggregateExpression call : calls) {
        Expression filter =
            merging || call.filter().isEmpty() ? Literal.TrueLiteral() : call.filter().get();
        List<Attribute> buffer = Seqs.list(call.aggregateFunction().aggBufferAttributes());
        if (call.aggregateFunction() instanceof DeclarativeAggregate function) {
          initial.addAll(Seqs.list(function.initialValues()));
          List<Expression> steps =
              Seqs.list(merging ? function.mergeExpressions() : function.updateExpressions());
          for (int i = 0; i < steps.size(); i++) {
            updates.add(
                filter.equals(Literal.TrueLiteral())
                    ? steps.get(i)
                    : new If(filter, steps.get(i), buffer.get(i)));
          }
          finals.add(function.evaluateExpression());
        } else {
          ImperativeAggregate function =
              Expressions.bind((ImperativeAggregate) call.aggregateFunction(), input)
                  .withNewMutableAggBufferOffset(initial.size())
                  .withNewInputAggBufferOffset(keys.size() + initial.size());
          methods.add(
              new Method(
                  function, Predicate.create(Expressions.bind(filter, input)), finals.size()));
          initial.addAll(Collections.nCopies(buffer.size(), NoOp$.MODULE$));
          updates.addAll(Collections.nCopies(buffer.size(), NoOp$.MODULE$));
          finals.add(NoOp$.MODULE$);
        }
      }
      initialize = compile(initial, List.of());
      update =
          Expressions.sharingSubexpressions(
              calls,
              () ->
                  compile(updates, Seqs.concat(bufferFields(), merging ? partialFields() : input)));
      evaluate = compile(merging ? finals : List.of(), bufferFields());
    }

    private static MutableProjection compile(List<Expression> expressions, List<Attribute> fields) {
      return MutableProjection.create(Seqs.of(expressions), Seqs.of(fields));
    }

    InternalRow newBuffer() {
      InternalRow buffer = new SpecificInternalRow(bufferTypes);
      initialize.target(buffer).apply(InternalRow.empty());
      methods.forEach(method -> method.function().initialize(buffer));
      return buffer;
    }

    void add(InternalRow buffer, UnsafeRow row) {
      update.target(buffer).apply(joined.apply(buffer, row));
      for (Method method : methods) {
        if (merging) {
          method.function().merge(buffer, row);
        } else if (method.filter().eval(row)) {
          method.function().update(buffer, row);
        }
      }
    }

    InternalRow serialize(InternalRow buffer) {
      for (Method method : methods) {
        if (method.function() instanceof TypedImperativeAggregate<?> typed) {
          typed.serializeAggregateBufferInPlace(buffer);
        }
      }
      return buffer;
    }

    InternalRow evaluate(InternalRow buffer) {
      evaluate.target(values).apply(buffer);
      methods.forEach(method -> values.update(method.position(), method.function().eval(buffer)));
      return values;
    }
  }

  private final class Buffers implements Grouping.Groups {
    private final UnaryOperator<UnsafeRow> keyOf;
    private final Functions functions;
    private final boolean neverEmpty;
    private final BiFunction<UnsafeRow, InternalRow, UnsafeRow> output;
    private final KeyTable table = new KeyTable(keys.size());
    private final List<InternalRow> buffers = new ArrayList<>();
    private final boolean fixedSize =
        bufferFields().stream().allMatch(field -> UnsafeRow.isMutable(field.dataType()));
    private long bufferBytes;

    Buffers(
        UnaryOperator<UnsafeRow> keyOf,
        Functions functions,
        boolean neverEmpty,
        BiFunction<UnsafeRow, InternalRow, UnsafeRow> output) {
      this.keyOf = keyOf;
      this.functions = functions;
      this.neverEmpty = neverEmpty;
      this.output = output;
    }

    @Override
    public void add(UnsafeRow row) {
      int group = table.numberOf(keyOf.apply(row));
      if (!calls.isEmpty()) {
        functions.add(buffer(group), row);
        // A buffer such as collect_list's may keep all that it is given.
        bufferBytes += fixedSize ? 0 : row.getSizeInBytes();
      }
    }

    @Override
    public void passOn(UnsafeRow row, BiConsumer<UnsafeRow, UnsafeRow> receiver) {
      UnsafeRow key = keyOf.apply(row);
      InternalRow buffer = calls.isEmpty() ? key : functions.newBuffer();
      if (!calls.isEmpty()) {
        functions.add(buffer, row);
      }
      receiver.accept(key, output.apply(key, buffer));
    }

    @Override
    public int size() {
      return table.size();
    }

    private InternalRow buffer(int group) {
      if (group == buffers.size()) {
        buffers.add(functions.newBuffer());
        bufferBytes += 32L * (1 + buffers.get(group).numFields());
      }
      return buffers.get(group);
    }

    @Override
    public long byteCount() {
      return table.byteCount() + bufferBytes;
    }

    @Override
    public void drain(BiConsumer<UnsafeRow, UnsafeRow> receiver) {
      if (neverEmpty) {
        table.numberOf(UnsafeRow.createFromByteArray(0, 0));
      }
      for (int group = 0; group < table.size(); group++) {
        UnsafeRow key = table.key(group);
        receiver.accept(
            key, output.apply(key, calls.isEmpty() ? InternalRow.empty() : buffer(group)));
      }
      table.clear();
      buffers.clear();
      bufferBytes = 0;
    }
  }
}
