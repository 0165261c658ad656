package dev.stacktrack.load;

import dev.stacktrack.base.TextFile;
import dev.stacktrack.load.Compiled.Body;
import dev.stacktrack.store.Unit;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the VCG files of {@code gcc -fcallgraph-info}. They have the calls that are left after all
 * passes, and each function's own line; but no references, and a tail call looks like any other.
 */
final class CallgraphInfoLoader {
  private static final Pattern FIELD =
      Pattern.compile("\\b(\\w++) ?: (?:\"((?:[^\"\\\\]++|\\\\.)*+)\"|(\\w+))");
  private static final Pattern PLACE = Pattern.compile("(.+?):(\\d{1,9})(?::\\d+)?");
  private static final String POINTER = "__indirect_call";

  private final Input input;
  private final Compiled compiled;
  private final Map<String, Body> bodies = new HashMap<>();
  private final Set<String> aliases = new HashSet<>();
  private final Map<String, String> aliasTargets = new LinkedHashMap<>();
  private int line;

  private CallgraphInfoLoader(Input input, Compiled compiled) {
    this.input = input;
    this.compiled = compiled;
  }

  static void load(Input input, Compiled compiled) {
    new CallgraphInfoLoader(input, compiled).read();
    compiled.finish();
  }

  private void read() {
    boolean open = false;
    for (String raw : TextFile.lenient(input.bytes()).lines().toList()) {
      line++;
      String text = raw.strip();
      if (text.startsWith("graph: {")) {
        compiled.source = field(fields(text), "title");
        open = true;
      } else if (text.equals("}")) {
        open = false;
      } else if (text.startsWith("node: {") && text.endsWith("}")) {
        node(fields(text));
      } else if (text.startsWith("edge: {") && text.endsWith("}")) {
        edge(fields(text));
      } else if (!text.isEmpty()) {
        throw input.wrong(line, "this is no whole node or edge of a -fcallgraph-info file");
      }
    }
    if (open) {
      throw input.wrong(line, "the file ends before its graph does; compile it again");
    }
    aliasTargets.forEach(
        (alias, target) ->
            Optional.ofNullable(bodies.get(target))
                .ifPresent(body -> body.aliases.add(symbolOf(alias))));
  }

  /** An ellipse is a function of another file, and a triangle an alias. */
  private void node(Map<String, String> fields) {
    String title = field(fields, "title");
    if ("triangle".equals(fields.get("shape"))) {
      aliases.add(title);
    } else if (!fields.containsKey("shape")) {
      Body body = compiled.function(symbolOf(title));
      bodies.put(title, body);
      // The file's name stands before static functions, and before weak ones.
      body.maybeWeak = title.contains(":");
      body.linkage = body.maybeWeak ? Unit.Linkage.LOCAL : Unit.Linkage.GLOBAL;
      String[] label = fields.getOrDefault("label", "").split("\\\\n", -1);
      Matcher place = PLACE.matcher(label.length > 1 ? label[1] : "");
      if (place.matches()) {
        body.file = place.group(1);
        body.line = Integer.parseInt(place.group(2));
      }
    }
  }

  private void edge(Map<String, String> fields) {
    String source = field(fields, "sourcename");
    String target = field(fields, "targetname");
    Body caller = bodies.get(source);
    if (aliases.contains(source)) {
      aliasTargets.put(source, target);
    } else if (caller == null) {
      throw input.wrong(line, "the edge starts at " + source + ", which no node before it defines");
    } else if (target.equals(POINTER)) {
      caller.callThroughPointer();
    } else {
      caller.call(symbolOf(target), false);
    }
  }

  private static String symbolOf(String title) {
    return Compiled.plain(title.substring(title.lastIndexOf(':') + 1));
  }

  private static Map<String, String> fields(String text) {
    Map<String, String> fields = new HashMap<>();
    for (Matcher field = FIELD.matcher(text); field.find(); ) {
      fields.putIfAbsent(field.group(1), field.group(field.group(2) != null ? 2 : 3));
    }
    return fields;
  }

  private String field(Map<String, String> fields, String name) {
    String value = fields.get(name);
    if (value == null || value.isEmpty()) {
      throw input.wrong(line, "this has no " + name);
    }
    return value;
  }
}
