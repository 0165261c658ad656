package dev.stacktrack.fortran;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads the literal assignments of a Python file, which is never run. */
final class PythonLiterals {
  private static final int DEEPEST = 20;
  private static final Pattern SPACE = Pattern.compile("(?:[ \\t\\f]++|\\\\\\n|#[^\\n]*+)*+");
  private static final Pattern IMPORT = Pattern.compile("(?:import|from)\\s[^\\n;]*+");
  private static final Pattern TARGET = Pattern.compile("(\\w++)[ \\t]*+=(?!=)");
  private static final Pattern STRING =
      Pattern.compile(
          "(?s)([rRuU]?)(?:'''(.*?)'''|\"\"\"(.*?)\"\"\"|'((?:[^'\\\\\\n]++|\\\\.)*+)'|\"((?:[^\"\\\\\\n]++|\\\\.)*+)\")");
  private static final Pattern WORD =
      Pattern.compile("(?:True|False|None|-?\\d++(?:\\.\\d*+)?)\\b");

  /** A string, a boolean for any other word, a list for a list, tuple, set or None, or a map. */
  record Assigned(Object value, int line) {}

  private final Path file;
  private final String text;
  private int at;
  private String key = "";

  private PythonLiterals(Path file) {
    this.file = file;
    this.text = TextFile.read(file);
  }

  static Map<String, Assigned> read(Path file) {
    return new PythonLiterals(file).assignments();
  }

  private Map<String, Assigned> assignments() {
    Map<String, Assigned> all = new HashMap<>();
    for (skip(true); at < text.length(); skip(true)) {
      int line = TextFile.lineAt(text, at);
      Matcher target = take(TARGET);
      key = target == null ? "" : target.group(1);
      if (target != null) {
        all.put(key, new Assigned(value(0), line));
      } else if (take(IMPORT) == null && take(STRING) == null) {
        throw computed();
      }
      skip(false);
      if (at < text.length() && !accept('\n') && !accept(';')) {
        throw computed();
      }
    }
    return all;
  }

  private Object value(int depth) {
    skip(depth > 0);
    Matcher string = take(STRING);
    if (string != null) {
      String raw =
          IntStream.rangeClosed(2, 5)
              .mapToObj(string::group)
              .filter(Objects::nonNull)
              .findFirst()
              .orElse("");
      String plain =
          string.group(1).equalsIgnoreCase("r") ? raw : raw.replaceAll("\\\\([\\\\'\"])", "$1");
      skip(depth > 0);
      return STRING.matcher(text).region(at, text.length()).lookingAt() && depth < DEEPEST
          ? plain + value(depth + 1)
          : plain;
    }
    Matcher word = take(WORD);
    if (word != null) {
      return word.group().equals("None") ? List.of() : (Object) word.group().equals("True");
    }
    int kind = at < text.length() ? "([{".indexOf(text.charAt(at)) : -1;
    if (kind < 0 || depth > DEEPEST) {
      throw computed();
    }
    at++;
    return items(")]}".charAt(kind), depth + 1);
  }

  private Object items(char close, int depth) {
    List<Object> items = new ArrayList<>();
    Map<Object, Object> pairs = new LinkedHashMap<>();
    for (skip(true); !accept(close); skip(true)) {
      Object item = value(depth);
      skip(true);
      if (close == '}' && accept(':')) {
        pairs.put(item, value(depth));
        skip(true);
      } else {
        items.add(item);
      }
      if (!accept(',') && !text.startsWith(String.valueOf(close), at)) {
        throw computed();
      }
    }
    return !pairs.isEmpty() ? pairs : close == ')' && items.size() == 1 ? items.get(0) : items;
  }

  private void skip(boolean lines) {
    do {
      take(SPACE);
    } while (lines && accept('\n'));
  }

  private boolean accept(char c) {
    boolean found = at < text.length() && text.charAt(at) == c;
    at += found ? 1 : 0;
    return found;
  }

  private @Nullable Matcher take(Pattern pattern) {
    Matcher found = pattern.matcher(text).region(at, text.length());
    if (!found.lookingAt()) {
      return null;
    }
    at = found.end();
    return found;
  }

  private Failure computed() {
    return Failure.at(
        file,
        TextFile.lineAt(text, Math.min(at, text.length() - 1)),
        (key.isEmpty() ? "this is no assignment" : key + " is computed or malformed")
            + ", and the configuration is never run; write its values out as literals, or give --source and --assembler");
  }
}
