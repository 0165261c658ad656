package dev.stacktrack.flow;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.graph.SourceLocation;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.yaml.snakeyaml.Yaml;
import org.yaml.snakeyaml.error.MarkedYAMLException;
import org.yaml.snakeyaml.error.YAMLException;
import org.yaml.snakeyaml.nodes.MappingNode;
import org.yaml.snakeyaml.nodes.Node;
import org.yaml.snakeyaml.nodes.ScalarNode;
import org.yaml.snakeyaml.nodes.SequenceNode;

/** Kayrebt::Extractor's YAML file, in the spelling of its examples or of its manual. */
public final class Configuration {
  private static final String GENERAL = "general";
  private static final List<String> KEYS =
      List.of(
          "greedy",
          "url",
          "functions",
          "categories",
          "match",
          "start_match",
          "end_match",
          "stop_match");
  private static final Pattern ATTRIBUTE =
      Pattern.compile("\\G[\\s,;]*(\\w+)\\s*=\\s*(?:\"([^\"]*)\"|([^\\s,;\"]+))[\\s,;]*");

  /** Where the callees' files are listed. */
  public record Table(Path file, String name) {}

  private record Entry(String key, Node keyNode, Node value) {}

  private record Use(Pattern pattern, String key, Node category) {}

  private static final class Section {
    @Nullable Boolean greedy;
    final List<String> functions = new ArrayList<>();
    final Map<String, Map<String, String>> categories = new HashMap<>();
    final List<Use> matches = new ArrayList<>();
    final List<Use> starts = new ArrayList<>();
    final List<Pattern> ends = new ArrayList<>();
  }

  private final Path file;
  private final Map<String, Section> sections = new LinkedHashMap<>();
  private final Section general = new Section();
  private @Nullable Table table;

  private Configuration(Path file) {
    this.file = file;
  }

  /** Draws every function, with no categories. */
  public static Configuration none() {
    Configuration none = new Configuration(Path.of(""));
    none.general.greedy = true;
    return none;
  }

  public static Configuration read(Path file) {
    Configuration configuration = new Configuration(file);
    Node root;
    try {
      root = new Yaml().compose(new StringReader(TextFile.read(file)));
    } catch (MarkedYAMLException e) {
      throw Failure.at(
          file, e.getProblemMark().getLine() + 1, "this is not YAML: " + e.getProblem());
    } catch (YAMLException | IllegalArgumentException e) {
      throw new Failure(file + " is not YAML: " + e.getMessage(), e);
    }
    for (Entry entry : root == null ? List.<Entry>of() : configuration.entries(root, "the file")) {
      configuration.section(entry);
    }
    configuration.sections.values().forEach(configuration::rules);
    if (configuration.sections.isEmpty()) {
      configuration.rules(new Section());
    }
    return configuration;
  }

  public Optional<Table> table() {
    return Optional.ofNullable(table);
  }

  /** The functions that are wanted of whichever file has them. */
  public List<String> generalFunctions() {
    return general.functions;
  }

  /**
   * A section is a source's if its name is the end of the source's path; of several, the longest.
   */
  public Rules rulesFor(SourceLocation source) {
    String path = "/" + Path.of(source.path()).normalize();
    return rules(
        sections.entrySet().stream()
            .filter(
                each -> path.endsWith(("/" + each.getKey()).replaceFirst("^.*\\.\\.?/|^/+", "/")))
            .max(Comparator.comparingInt(each -> each.getKey().length()))
            .map(Map.Entry::getValue)
            .orElseGet(Section::new));
  }

  private Rules rules(Section own) {
    return new Rules(
        own.greedy != null ? own.greedy : Boolean.TRUE.equals(general.greedy),
        Stream.concat(own.functions.stream(), general.functions.stream()).distinct().toList(),
        Stream.concat(own.matches.stream(), general.matches.stream())
            .map(use -> rule(use, own))
            .toList(),
        Stream.concat(own.starts.stream(), general.starts.stream())
            .map(use -> rule(use, own))
            .toList(),
        Stream.concat(own.ends.stream(), general.ends.stream()).toList());
  }

  private Rules.Rule rule(Use use, Section own) {
    String name = text(use.category, use.key);
    Map<String, String> style = own.categories.getOrDefault(name, general.categories.get(name));
    if (style == null) {
      throw wrong(use.category, use.key, "there is no category " + name + " under categories");
    }
    return new Rules.Rule(use.pattern, style);
  }

  private void section(Entry whole) {
    if (KEYS.contains(whole.key)) {
      throw wrong(
          whole.keyNode, whole.key, "this belongs under general, or under a source file's name");
    }
    if (!whole.key.equals(GENERAL) && !whole.key.contains(".")) {
      throw wrong(whole.keyNode, whole.key, "a section is general, or a source file's name");
    }
    Section section =
        whole.key.equals(GENERAL)
            ? general
            : sections.computeIfAbsent(whole.key, fresh -> new Section());
    for (Entry entry : entries(whole.value, whole.key)) {
      String key = entry.key;
      switch (key) {
        case "greedy" -> section.greedy = flag(entry);
        case "url" -> table = table(entry);
        case "functions" ->
            items(entry.value).forEach(item -> section.functions.add(text(item, key)));
        case "categories" ->
            entries(entry.value, key)
                .forEach(each -> section.categories.put(each.key, style(each.value)));
        case "match" ->
            entries(entry.value, key)
                .forEach(
                    each ->
                        section.matches.add(new Use(pattern(each.keyNode, key), key, each.value)));
        case "start_match" ->
            entries(entry.value, key)
                .forEach(
                    each ->
                        section.starts.add(new Use(pattern(each.keyNode, key), key, each.value)));
        case "end_match", "stop_match" -> {
          for (Node item : items(entry.value)) {
            List<Node> patterns =
                item instanceof MappingNode
                    ? entries(item, key).stream().map(Entry::keyNode).toList()
                    : List.of(item);
            patterns.forEach(each -> section.ends.add(pattern(each, key)));
          }
        }
        default ->
            throw wrong(entry.keyNode, key, "there is no such key" + Spelling.suggest(key, KEYS));
      }
    }
  }

  private boolean flag(Entry entry) {
    String value = text(entry.value, entry.key);
    if (!value.matches("(?i)[01]|true|false|yes|no|on|off")) {
      throw wrong(entry.value, entry.key, "expected 0 or 1, not " + value);
    }
    return value.matches("(?i)1|true|yes|on");
  }

  private Table table(Entry url) {
    Map<String, String> values = new HashMap<>();
    for (Entry entry : entries(url.value, url.key)) {
      if (!entry.key.equals("dbfile") && !entry.key.equals("dbname")) {
        throw wrong(entry.keyNode, entry.key, "url has the keys dbfile and dbname");
      }
      values.put(entry.key, text(entry.value, entry.key));
    }
    String name = values.get("dbfile");
    if (name == null || name.indexOf('\0') >= 0) {
      throw wrong(url.keyNode, url.key, "dbfile is missing");
    }
    Path found = Files.exists(Path.of(name)) ? Path.of(name) : file.resolveSibling(name);
    if (!Files.isRegularFile(found)) {
      throw wrong(url.value, "dbfile", "there is no file " + name);
    }
    return new Table(found, values.getOrDefault("dbname", "symbols"));
  }

  /** As a map, or as {@code 'style=filled, fillcolor=blue'}. */
  private Map<String, String> style(Node category) {
    String key = "categories";
    Map<String, String> style = new LinkedHashMap<>();
    for (Node item : items(category)) {
      if (item instanceof ScalarNode scalar) {
        int end = 0;
        for (Matcher each = ATTRIBUTE.matcher(scalar.getValue()); each.find(); end = each.end()) {
          style.put(each.group(1), each.group(each.group(2) != null ? 2 : 3));
        }
        if (end < scalar.getValue().length()) {
          throw wrong(
              item, key, "expected attributes such as fillcolor=yellow, not " + scalar.getValue());
        }
      } else {
        for (Entry entry : entries(item, key)) {
          if (!entry.key.matches("[A-Za-z_]\\w*")) {
            throw wrong(entry.keyNode, key, entry.key + " is no name of an attribute");
          }
          style.put(entry.key, text(entry.value, entry.key));
        }
      }
    }
    return style;
  }

  private Pattern pattern(Node node, String key) {
    try {
      return Pattern.compile(text(node, key), Pattern.DOTALL);
    } catch (PatternSyntaxException e) {
      throw wrong(node, key, e.getPattern() + " is no regular expression: " + e.getDescription());
    }
  }

  /** Of a map, or of a list of maps. */
  private List<Entry> entries(Node node, String key) {
    List<Entry> entries = new ArrayList<>();
    for (Node item : items(node)) {
      if (!(item instanceof MappingNode map)) {
        throw wrong(item, key, "expected keys with values");
      }
      map.getValue()
          .forEach(
              each ->
                  entries.add(
                      new Entry(
                          text(each.getKeyNode(), key), each.getKeyNode(), each.getValueNode())));
    }
    return entries;
  }

  /** Of a list; anything else is one item, or none if it is empty. */
  private static List<Node> items(Node node) {
    if (node instanceof SequenceNode list) {
      return list.getValue();
    }
    return node.getTag().equals(org.yaml.snakeyaml.nodes.Tag.NULL) ? List.of() : List.of(node);
  }

  private String text(Node node, String key) {
    if (node instanceof ScalarNode scalar) {
      return scalar.getValue();
    }
    throw wrong(node, key, "expected one word or string here");
  }

  private Failure wrong(Node node, String key, String problem) {
    return Failure.at(file, node.getStartMark().getLine() + 1, key + ": " + problem);
  }
}
