package dev.stacktrack.report;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.graph.SourceLocation;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds functions' source text, where their files are at hand. */
public final class SourceText {
  private static final int MOST_LINES = 400;
  private static final int LINES_WITHOUT_BRACES = 30;
  private static final long LARGEST_FILE = 32 << 20;

  /** A trace from elsewhere names the files, so only what looks like source gets into a page. */
  private static final Pattern SOURCE_NAME =
      Pattern.compile(
          "(?is).*\\.(c|cc|cpp|cxx|c\\+\\+|h|hh|hpp|hxx|tcc|inc|inl|def|s|asm|f|for|f\\d\\d|rs|go|d|zig|m|mm|y|l)");

  private static final Pattern TOKEN =
      Pattern.compile("/\\*|\\*/|//|\"(?:[^\"\\\\]++|\\\\.)*+\"|'(?:[^'\\\\]|\\\\.)'|[{}]");

  private final @Nullable Path root;
  private final Map<String, List<String>> files = new HashMap<>();

  /** Looks under the root, if there is one, and then where the compiler found the file. */
  public SourceText(@Nullable Path root) {
    if (root != null && !Files.isDirectory(root)) {
      throw new Failure("--source-root " + root + " is not a folder");
    }
    this.root = root;
  }

  /** From the line that declares a function to its closing brace. */
  Optional<String> of(SourceLocation location) {
    List<String> lines = files.computeIfAbsent(location.path(), path -> read(location));
    int first = location.line() - 1;
    if (first < 0 || first >= lines.size()) {
      return Optional.empty();
    }
    List<String> rest = lines.subList(first, Math.min(lines.size(), first + MOST_LINES));
    return Optional.of(String.join("\n", rest.subList(0, length(rest))));
  }

  private static int length(List<String> lines) {
    int depth = 0;
    boolean inComment = false;
    for (int line = 0; line < lines.size(); line++) {
      if (depth == 0 && line == LINES_WITHOUT_BRACES) {
        return line;
      }
      for (Matcher token = TOKEN.matcher(lines.get(line)); token.find(); ) {
        String text = token.group();
        if (inComment || text.equals("/*")) {
          inComment = !(inComment && text.contains("*/"));
        } else if (text.equals("//")) {
          break;
        } else if (text.equals("{")) {
          depth++;
        } else if (text.equals("}") && --depth <= 0) {
          return line + 1;
        }
      }
    }
    return lines.size();
  }

  public Optional<Path> find(SourceLocation location) {
    try {
      return candidates(location).stream()
          .filter(Files::isRegularFile)
          .filter(Files::isReadable)
          .findFirst();
    } catch (InvalidPathException e) {
      return Optional.empty();
    }
  }

  private List<String> read(SourceLocation location) {
    try {
      return find(location)
          .filter(
              file ->
                  SOURCE_NAME.matcher(location.file()).matches()
                      && file.toFile().length() <= LARGEST_FILE)
          .map(file -> TextFile.read(file).lines().toList())
          .orElse(List.of());
    } catch (Failure unreadable) {
      return List.of(); // The page says that the source isn't at hand.
    }
  }

  /** The tree may have been built elsewhere, so ever shorter ends of a full path are tried. */
  private List<Path> candidates(SourceLocation location) {
    List<Path> candidates = new ArrayList<>();
    Path file = Path.of(location.file()).normalize();
    boolean leavesFolder = file.isAbsolute() || file.startsWith("..");
    for (int skip = 0; root != null && skip < (leavesFolder ? file.getNameCount() : 1); skip++) {
      candidates.add(root.resolve(file.subpath(skip, file.getNameCount())));
    }
    candidates.add(Path.of(location.path()));
    return candidates;
  }
}
