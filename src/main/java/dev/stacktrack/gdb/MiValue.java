package dev.stacktrack.gdb;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** A value in gdb's machine interface. */
public sealed interface MiValue {
  /** A C string, unescaped. Bytes that aren't UTF-8 read as U+FFFD. */
  record Text(String value) implements MiValue {}

  /** Values in braces. Keys may repeat, and a value with no key has the empty one. */
  record Tuple(List<Field> fields) implements MiValue {
    public Optional<MiValue> find(String key) {
      for (Field field : fields) {
        if (field.key().equals(key)) {
          return Optional.of(field.value());
        }
      }
      return Optional.empty();
    }

    public Optional<String> findText(String key) {
      return find(key).map(value -> value instanceof Text text ? text.value() : null);
    }

    public String text(String key) {
      return findText(key).orElseThrow(() -> lacks(key));
    }

    public Tuple tuple(String key) {
      return find(key).map(v -> v instanceof Tuple t ? t : null).orElseThrow(() -> lacks(key));
    }

    /** The tuples in a list. */
    public List<Tuple> tuples(String key) {
      Items items =
          find(key).map(v -> v instanceof Items i ? i : null).orElseThrow(() -> lacks(key));
      List<Tuple> tuples = new ArrayList<>();
      for (Field item : items.fields()) {
        if (item.value() instanceof Tuple tuple) {
          tuples.add(tuple);
        }
      }
      return tuples;
    }

    private GdbLost lacks(String key) {
      return new GdbLost("gdb's answer lacks \"" + key + "\": " + this);
    }
  }

  /** Values in brackets. gdb gives keys to the items of some lists. */
  record Items(List<Field> fields) implements MiValue {}

  /** A value with its key. */
  record Field(String key, MiValue value) {}
}
