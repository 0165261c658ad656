package dev.stacktrack.load;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.ShellWords;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.base.Tools;
import dev.stacktrack.trace.JsonFields;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An entry of a <a href="https://clang.llvm.org/docs/JSONCompilationDatabase.html">compilation
 * database</a>.
 *
 * @param directory absolute, as the other paths are
 * @param sourceWord the source as the command spells it, which is how the dump will
 * @param flags without the source, and without those that say what to write and where
 */
public record CompileCommand(
    Path directory,
    Path source,
    String sourceWord,
    Path object,
    String compiler,
    List<String> flags) {
  public static final String FILE = "compile_commands.json";

  private static final int MOST_RESPONSE_FILES = 100;
  private static final Set<String> LAUNCHERS = Set.of("ccache", "sccache", "distcc", "icecc");
  private static final Set<String> SHELL_WORDS = Set.of("&&", "||", "|", ";", ">", "<", "2>&1");
  private static final Set<String> OUTPUTS_WITH_VALUE =
      Set.of(
          "-o",
          "--output",
          "-MF",
          "-MT",
          "-MQ",
          "-MJ",
          "-aux-info",
          "-dumpbase",
          "-dumpbase-ext",
          "-dumpdir");
  private static final Pattern OUTPUTS =
      Pattern.compile(
          "(?s)-[cSE]|-o.+|--output=.*|-M(?:M?D?|[PG]|[FTQJ].+)|--?save-temps.*|-fdump-.*|-fopt-info.*|-fstack-usage"
              + "|-fcallgraph-info.*|-ftest-coverage|--coverage|-fprofile-note=.*|-flto.*|-ffat-lto-objects"
              + "|-fsave-optimization-record|-fdeps-.*|-time=.*|-aux-info=.*|-gsplit-dwarf");

  public static List<CompileCommand> read(Path file) {
    return read(new Input(file, true, null));
  }

  static List<CompileCommand> read(Input input) {
    List<CompileCommand> commands = new ArrayList<>();
    try (JsonParser json = new JsonFactory().createParser(input.text())) {
      if (json.nextToken() != JsonToken.START_ARRAY) {
        throw input.wrong(1, "a compilation database is a JSON list");
      }
      while (json.nextToken() != JsonToken.END_ARRAY) {
        int line = json.currentLocation().getLineNr();
        try {
          commands.add(entry(JsonFields.read(json, "an entry"), input.path().toAbsolutePath()));
        } catch (JsonFields.Malformed | IllegalArgumentException e) {
          throw input.wrong(line, String.valueOf(e.getMessage()));
        }
      }
    } catch (JsonProcessingException e) {
      throw input.wrong(
          e.getLocation() == null ? 1 : e.getLocation().getLineNr(),
          "this is not the JSON of a compilation database");
    } catch (IOException e) {
      throw Failure.of("read", input.path(), e);
    }
    return commands;
  }

  private static CompileCommand entry(JsonFields fields, Path database) {
    Path directory =
        database
            .resolveSibling(Objects.requireNonNullElse(fields.optionalText("directory"), "."))
            .normalize();
    if (!fields.has("arguments") && !fields.has("command")) {
      throw new IllegalArgumentException("an entry has neither \"arguments\" nor \"command\"");
    }
    List<String> words =
        fields.has("arguments")
            ? fields.texts("arguments")
            : ShellWords.split(fields.text("command"));
    if (words.isEmpty()) {
      throw new IllegalArgumentException("an entry's command is empty");
    }
    if (!fields.has("arguments") && words.stream().anyMatch(SHELL_WORDS::contains)) {
      throw new IllegalArgumentException(
          "the command needs a shell, and none is used; give the compiler's words alone");
    }
    return of(directory, fields.text("file"), fields.optionalText("output"), words);
  }

  /** {@code words} are a whole command line, with or without the source. */
  public static CompileCommand of(
      Path directory, String file, @Nullable String output, List<String> words) {
    Path source = directory.resolve(file).normalize();
    String sourceWord = file;
    String object = output;
    Deque<String> left = new ArrayDeque<>(words);
    String program = left.remove();
    // A cache would answer with no dump.
    while (!left.isEmpty() && LAUNCHERS.contains(program.substring(program.lastIndexOf('/') + 1))) {
      program = left.remove();
    }
    List<String> flags = new ArrayList<>();
    for (int responses = 0; !left.isEmpty(); ) {
      String word = left.remove();
      if (word.startsWith("@")
          && responses++ < MOST_RESPONSE_FILES
          && Files.isRegularFile(directory.resolve(word.substring(1)))) {
        List<String> more = ShellWords.split(TextFile.read(directory.resolve(word.substring(1))));
        for (int i = more.size() - 1; i >= 0; i--) {
          left.push(more.get(i));
        }
      } else if (OUTPUTS_WITH_VALUE.contains(word)) {
        String value = left.poll();
        object = object == null && (word.equals("-o") || word.equals("--output")) ? value : object;
      } else if (word.startsWith("-Wp,")) {
        String rest = word.replaceAll(",-M(?:M?D|[FTQ]),[^,]*|,-MP", "");
        flags.addAll(rest.equals("-Wp") ? List.of() : List.of(rest));
      } else if (OUTPUTS.matcher(word).matches()) {
        object = object == null && word.startsWith("-o") ? word.substring(2) : object;
      } else if (!word.startsWith("-") && directory.resolve(word).normalize().equals(source)) {
        sourceWord = word;
      } else if (word.startsWith("-J")) {
        // Fortran modules are read there, and written elsewhere.
        flags.add("-I" + (word.length() > 2 ? word.substring(2) : left.poll()));
      } else if (word.startsWith("-")
          || !isSourceName(word)
          || (!flags.isEmpty()
              && flags.get(flags.size() - 1).matches("-(?:include|imacros|[DIL])"))) {
        flags.add(word);
      }
    }
    String name = String.valueOf(source.getFileName());
    // A command that links has no object file of its own.
    boolean own = object != null && (words.contains("-c") || object.endsWith(".o"));
    Path objectPath =
        directory
            .resolve(
                own && !"/dev/null".equals(object)
                    ? object
                    : name.replaceFirst("\\.[^.]*$", "") + ".o")
            .normalize();
    return new CompileCommand(directory, source, sourceWord, objectPath, program, flags);
  }

  private static boolean isSourceName(String word) {
    return word.matches("(?is).*\\.(?:c|cc|cpp|cxx|c\\+\\+|s|o|f|for|f\\d\\d)");
  }

  /** For a command whose object file would be another's too. */
  CompileCommand besideSource() {
    return new CompileCommand(
        directory, source, sourceWord, Path.of(source + ".o"), compiler, flags);
  }

  /** With further flags, of which those that name outputs are dropped too. */
  public CompileCommand with(List<String> more) {
    return of(
        directory,
        sourceWord,
        object.toString(),
        Stream.of(List.of(compiler), flags, more).flatMap(List::stream).toList());
  }

  public boolean isFortran() {
    return source.toString().matches("(?is).*\\.f(?:or|tn|pp|\\d\\d)?");
  }

  /** Whether GCC makes RTL of it, as it doesn't of assembly. */
  boolean isCompiled() {
    return !source.toString().matches("(?is).*\\.(?:s|sx|asm|rs|h|hpp)");
  }

  /**
   * Compiles to no file, with more flags, and throws with the compiler's own message if that fails.
   *
   * @param scratch gets all that the compiler writes, in files whose names start with {@code out}
   */
  public void run(Path scratch, List<String> more) {
    List<String> line = new ArrayList<>(List.of(compiler));
    line.addAll(flags);
    line.addAll(List.of("-S", "-o", "/dev/null", "-dumpbase", scratch.resolve("out").toString()));
    line.addAll(more);
    line.add(
        sourceWord.startsWith("-") || sourceWord.startsWith("@") ? "./" + sourceWord : sourceWord);
    if (!Files.isDirectory(directory)) {
      throw new Failure("cannot compile " + source + ": there is no folder " + directory);
    }
    Tools.Ended ended = Tools.run(directory, () -> {}, line);
    if (ended.status() != 0) {
      throw new Failure(compiler + " failed on " + source + ":\n" + ended.printed().strip());
    }
  }
}
