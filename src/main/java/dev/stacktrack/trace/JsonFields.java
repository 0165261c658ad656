package dev.stacktrack.trace;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A small JSON object, read whole, whose getters say what is wrong with a field. */
public final class JsonFields {
  /** The document is JSON, but not what its format asks for. */
  public static final class Malformed extends RuntimeException {
    private static final long serialVersionUID = 1;

    Malformed(String message) {
      super(message);
    }
  }

  private final String what;
  private final Map<String, Object> values = new HashMap<>();

  JsonFields(String what) {
    this.what = what;
  }

  /** Reads the object at which the parser stands. */
  public static JsonFields read(JsonParser json, String what) throws IOException {
    if (json.currentToken() != JsonToken.START_OBJECT) {
      throw new Malformed(what + " is not an object");
    }
    JsonFields fields = new JsonFields(what);
    for (String name; (name = json.nextFieldName()) != null; ) {
      json.nextToken();
      fields.put(name, json);
    }
    return fields;
  }

  /** Takes the value at which the parser stands. */
  void put(String name, JsonParser json) throws IOException {
    if (json.currentToken() != JsonToken.VALUE_NULL) {
      values.put(name, value(json, name));
    }
  }

  private static Object value(JsonParser json, String name) throws IOException {
    return switch (json.currentToken()) {
      case START_OBJECT -> read(json, name);
      case START_ARRAY -> {
        List<Object> items = new ArrayList<>();
        while (json.nextToken() != JsonToken.END_ARRAY) {
          items.add(value(json, name));
        }
        yield items;
      }
      case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> json.getNumberValue();
      case VALUE_TRUE, VALUE_FALSE -> json.getBooleanValue();
      default -> json.getText();
    };
  }

  public boolean has(String name) {
    return values.containsKey(name);
  }

  public String text(String name) {
    return required(name, optionalText(name));
  }

  public @Nullable String optionalText(String name) {
    return get(name, String.class, "a string");
  }

  long integer(String name, long otherwise) {
    Number number = get(name, Number.class, "a number");
    if (number != null && !(number instanceof Integer || number instanceof Long)) {
      throw wrong(name, "a whole number");
    }
    return number == null ? otherwise : number.longValue();
  }

  double decimal(String name) {
    Number number = get(name, Number.class, "a number");
    return number == null ? 0 : number.doubleValue();
  }

  boolean flag(String name, boolean otherwise) {
    return Objects.requireNonNullElse(get(name, Boolean.class, "true or false"), otherwise);
  }

  JsonFields object(String name) {
    return required(name, get(name, JsonFields.class, "an object"));
  }

  public List<String> texts(String name) {
    return items(name, String.class, "a list of strings");
  }

  List<Integer> integers(String name) {
    return items(name, Integer.class, "a list of whole numbers");
  }

  List<JsonFields> objects(String name) {
    return items(name, JsonFields.class, "a list of objects");
  }

  private <T> List<T> items(String name, Class<T> type, String expected) {
    List<?> items = get(name, List.class, "a list");
    List<T> typed = new ArrayList<>();
    for (Object item : items == null ? List.of() : items) {
      if (!type.isInstance(item)) {
        throw wrong(name, expected);
      }
      typed.add(type.cast(item));
    }
    return typed;
  }

  Malformed wrong(String name, String expected) {
    return new Malformed("\"" + name + "\" of " + what + " is not " + expected);
  }

  private <T> @Nullable T get(String name, Class<T> type, String expected) {
    Object value = values.get(name);
    if (value != null && !type.isInstance(value)) {
      throw wrong(name, expected);
    }
    return type.cast(value);
  }

  private <T> T required(String name, @Nullable T value) {
    if (value == null) {
      throw new Malformed(what + " has no \"" + name + "\"");
    }
    return value;
  }
}
