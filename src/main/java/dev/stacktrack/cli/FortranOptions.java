package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.fortran.Settings;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The options of {@code fortran}, which are FortranCallGraph's and a few more. */
final class FortranOptions {
  @Option(
      names = {"-p", "--printer"},
      paramLabel = "FORM",
      description = "The call graph: tree, dot, list-modules, list-subroutines or list-files.")
  @Nullable String printer;

  @Option(
      names = {"-a", "--analysis"},
      paramLabel = "WHICH",
      description = "The variables that it uses: all, globals, arguments or result.")
  @Nullable String analysis;

  @Option(
      names = {"-d", "--dump"},
      paramLabel = "FORM",
      description = "Its source: lines or statements.")
  @Nullable String dump;

  @Option(
      names = {"-l", "--line"},
      paramLabel = "WHICH",
      description = "A line of it: first, last, doc, specs, use, contains or all.")
  @Nullable String line;

  @Option(
      names = {"-u", "--use"},
      paramLabel = "FORM",
      description = "What it depends on: modules or files.")
  @Nullable String use;

  @Option(names = "--check", description = "Parse and resolve all sources, and tell what can't be.")
  boolean check;

  @Option(
      names = {"-v", "--variable"},
      paramLabel = "NAME",
      description = "With -a arguments: this one alone.")
  @Nullable String variable;

  @Option(
      names = {"-ml", "--maxLevel"},
      paramLabel = "N",
      description = "With -p: so many levels of calls.")
  int maxLevel = -1;

  @Option(
      names = {"-po", "--pointersOnly"},
      description = "With -a: pointers alone.")
  boolean pointersOnly;

  @Option(
      names = {"-ln", "--lineNumbers"},
      description = "With -d: number the lines.")
  boolean lineNumbers;

  @Option(
      names = {"-cc", "--clearCache"},
      description = "Accepted; nothing is cached.")
  boolean clearCache;

  @Option(
      names = {"-q", "--quiet"},
      description = "With -a and -l: less output.")
  boolean quiet;

  @Option(
      names = {"-i", "--ignore"},
      paramLabel = "REGEX",
      description = "Leave out the routines whose names start with a match.")
  @Nullable String ignore;

  @Option(
      names = {"-cf", "--configFile"},
      paramLabel = "FILE",
      description = "Default " + Settings.FILE + ".")
  @Nullable Path config;

  @Option(
      names = "--source",
      paramLabel = "DIR",
      description = "Where the sources are; default here. May be repeated.")
  List<Path> sources = new ArrayList<>();

  @Option(
      names = "--assembler",
      paramLabel = "DIR",
      description = "Where the files of gfortran -S are; default with the sources.")
  List<Path> assembler = new ArrayList<>();

  @Option(
      names = "--trace",
      paramLabel = "TRACE",
      description = "With -a and -p: only the routines that ran.")
  @Nullable Path trace;

  @Option(names = "--access", description = "With -a: tell whether each is read, written or both.")
  boolean access;

  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  @Parameters(
      arity = "0..2",
      paramLabel = "MODULE [ROUTINE]",
      hideParamSyntax = true,
      description =
          "Or one name: a symbol such as __sim_MOD_step, or a procedure outside all modules.")
  List<String> names = new ArrayList<>();

  void validate() {
    if (Stream.of(printer, analysis, dump, line, use).filter(Objects::nonNull).count()
            + (check ? 1 : 0)
        != 1) {
      throw new Failure(
          "give one of -p, -a, -d, -l, -u and --check; see `stacktrack fortran --help`");
    }
    if (names.isEmpty() != check) {
      throw new Failure(
          check ? "--check is of all sources; name no module" : "name a module and a routine");
    }
    oneOf("-p", printer, "tree dot list-modules list-subroutines list-files");
    oneOf("-a", analysis, "all globals arguments result");
    oneOf("-d", dump, "lines statements");
    oneOf("-l", line, "first last doc specs use contains all");
    oneOf("-u", use, "modules files");
  }

  private static void oneOf(String option, @Nullable String value, String choices) {
    if (value != null && !List.of(choices.split(" ", -1)).contains(value)) {
      throw new Failure(option + " takes one of " + choices.replace(" ", ", ") + "; not " + value);
    }
  }

  /** Folders on the command line make a configuration needless, but for one that is named. */
  Settings settings() {
    if (config != null) {
      return Settings.read(config);
    }
    Path found =
        Stream.of(Path.of(Settings.FILE), Path.of("config", Settings.FILE))
            .filter(Files::isRegularFile)
            .findFirst()
            .orElse(null);
    try {
      return found == null ? Settings.NONE : Settings.read(found);
    } catch (Failure e) {
      if (sources.isEmpty()) {
        throw e;
      }
      Terminal.ERRORS.say("warning: the configuration is not used: " + e.getMessage());
      return Settings.NONE;
    }
  }

  List<Path> sourceFolders(Settings settings) {
    return Stream.of(sources, settings.sources())
        .filter(folders -> !folders.isEmpty())
        .findFirst()
        .orElse(List.of(Path.of(".")));
  }

  List<Path> assemblerFolders(Settings settings) {
    return Stream.of(assembler, settings.assembler())
        .filter(folders -> !folders.isEmpty())
        .findFirst()
        .orElse(sourceFolders(settings));
  }

  /** Whether a routine is followed, by its simple name and its symbol without a number. */
  BiPredicate<String, String> followed() {
    Pattern ignored;
    try {
      ignored = Pattern.compile(ignore == null ? "(?!)" : ignore, Pattern.CASE_INSENSITIVE);
    } catch (PatternSyntaxException e) {
      throw new Failure("-i " + ignore + " is no regular expression: " + e.getDescription(), e);
    }
    Set<String> ran =
        trace == null
            ? null
            : CallTree.of(TraceFiles.read(trace).trace()).calls().stream()
                .map(Call::function)
                .distinct()
                .map(function -> Symbols.withoutCloneSuffix(function.symbol()))
                .collect(Collectors.toSet());
    return (name, symbol) ->
        !ignored.matcher(name).lookingAt() && (ran == null || ran.contains(symbol));
  }
}
