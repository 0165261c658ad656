package dev.stacktrack.cli;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.fortran.Analysis;
import dev.stacktrack.fortran.Project;
import dev.stacktrack.fortran.Routine;
import dev.stacktrack.fortran.RoutineGraph;
import dev.stacktrack.fortran.Scope;
import dev.stacktrack.fortran.Settings;
import dev.stacktrack.fortran.Source;
import dev.stacktrack.fortran.Usage;
import dev.stacktrack.fortran.Warnings;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.report.FortranText;
import dev.stacktrack.report.FortranText.Numbered;
import dev.stacktrack.report.GraphDot;
import dev.stacktrack.report.GraphJson;
import dev.stacktrack.report.Words;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.function.BiPredicate;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    description =
        "Print a Fortran routine's call graph, or the variables that it uses, as FortranCallGraph does.")
final class FortranCommand implements Callable<Integer> {
  @Mixin private FortranOptions options;

  /** Writes a result. */
  private interface Result {
    void writeTo(FortranText text, Writer out) throws IOException;
  }

  @Override
  public Integer call() {
    options.validate();
    Settings settings = options.settings();
    Warnings warnings = new Warnings();
    Project project =
        new Project(options.sourceFolders(settings), settings.specialFiles(), warnings);
    project.reportFaultyFiles();
    Result result;
    try {
      result =
          options.check
              ? check(project, settings, warnings)
              : options.printer != null
                  ? calls(project, settings)
                  : options.analysis != null
                      ? analysis(project, settings)
                      : options.dump != null
                          ? dump(project)
                          : options.line != null
                              ? landmarks(scope(project))
                              : uses(project, settings);
    } finally {
      warnings.lines().forEach(line -> Terminal.ERRORS.say("warning: " + line));
    }
    Output.print(out -> result.writeTo(new FortranText(out, options.json), out));
    return ExitStatus.DONE;
  }

  private Routine routine(Project project) {
    String first = options.names.get(0);
    if (options.names.size() == 2) {
      return project.routine(first, options.names.get(1));
    }
    Matcher mangled = Pattern.compile("__(?:\\w+\\.)?(\\w+?)_MOD_(\\w+)").matcher(first);
    return project
        .routine(first)
        .orElseGet(
            () -> {
              if (mangled.matches()) {
                return project.routine(mangled.group(1), mangled.group(2));
              }
              throw new Failure(
                  project.module(first).isPresent()
                      ? "name a routine of module " + first
                      : first + " not found in the sources, as a module or a routine");
            });
  }

  private Scope scope(Project project) {
    return (options.names.size() == 1
            ? project.module(options.names.get(0))
            : Optional.<Scope>empty())
        .orElseGet(() -> routine(project).scope());
  }

  private static Result check(Project project, Settings settings, Warnings warnings) {
    Analysis.check(project, settings);
    return (text, out) ->
        out.write(
            Words.count(project.statementCount(), "statement")
                + ", "
                + warnings.unparsedCount()
                + " unparsed\n");
  }

  private Result calls(Project project, Settings settings) {
    CallGraph whole = RoutineGraph.load(options.assemblerFolders(settings), Terminal.ERRORS);
    String named =
        options.names.size() == 1
            ? options.names.get(0)
            : "__"
                + options.names.get(0).toLowerCase(Locale.ROOT)
                + "_MOD_"
                + options.names.get(1).toLowerCase(Locale.ROOT);
    String symbol = whole.names().numberOf(named) >= 0 ? named : routine(project).symbol();
    int root = whole.names().requireOne(symbol, "the assembler files' graph");
    if (whole.isExternal(root)) {
      throw new Failure(
          "no assembler file defines " + symbol + "; compile its source with gfortran -S -g -O0");
    }
    BiPredicate<String, String> followed = options.followed();
    int depth = options.maxLevel < 0 ? GraphView.ANY_DEPTH : options.maxLevel;
    RoutineGraph routines =
        new RoutineGraph(
            whole,
            root,
            depth,
            each ->
                followed.test(
                    RoutineGraph.simpleName(each), Symbols.withoutCloneSuffix(each.symbol())));
    CallGraph graph = routines.graph();

    GraphView view = graph.calls();
    Stream<Integer> nodes = view.sorted().stream();
    return switch (requireNonNull(options.printer)) {
      case "list-subroutines" ->
          (text, out) -> text.list(nodes.map(node -> graph.function(node).symbol()));
      case "list-modules" ->
          (text, out) ->
              text.list(
                  nodes.flatMap(
                      node ->
                          routines
                              .routineOf(node, project)
                              .flatMap(Routine::module)
                              .map(Scope::name)
                              .or(() -> moduleOf(graph.function(node)))
                              .stream()));
      case "list-files" ->
          (text, out) ->
              text.list(
                  nodes.flatMap(
                      node ->
                          routines
                              .routineOf(node, project)
                              .map(each -> each.scope().source().shown())
                              .or(
                                  () ->
                                      Optional.ofNullable(graph.function(node).location())
                                          .map(SourceLocation::file))
                              .stream()));
      default ->
          (text, out) -> {
            if (options.json) {
              GraphJson.write(view, out);
            } else if ("dot".equals(options.printer)) {
              GraphDot.writePlain(view, out);
            } else {
              text.tree(view, depth);
            }
          };
    };
  }

  private static Optional<String> moduleOf(Function function) {
    return Optional.of(function.name())
        .filter(name -> name.contains("::"))
        .map(name -> name.substring(0, name.indexOf(':')));
  }

  private Result analysis(Project project, Settings settings) {
    Routine routine = routine(project);
    String which = requireNonNull(options.analysis);
    if (which.equals("result") && !routine.isFunction()) {
      throw new Failure("subroutine " + routine.symbol() + " is not a function, and has no result");
    }
    BiPredicate<String, String> followed = options.followed();
    if (options.trace != null && !followed.test("", routine.symbol())) {
      throw new Failure(
          routine.symbol()
              + " did not run in "
              + options.trace
              + "; trace a program that was built with -O0, where nothing is inlined");
    }
    Analysis analysis =
        new Analysis(project, settings, routine, each -> followed.test(each.name(), each.symbol()));
    List<Usage> usages = new ArrayList<>();
    usages.addAll(
        which.equals("all") || which.equals("arguments")
            ? analysis.arguments(options.variable)
            : List.of());
    usages.addAll(which.equals("all") || which.equals("result") ? analysis.result() : List.of());
    usages.addAll(which.equals("all") || which.equals("globals") ? analysis.globals() : List.of());
    usages.removeIf(usage -> options.pointersOnly && !usage.pointer());
    return (text, out) -> text.usages(routine.symbol(), usages, options.quiet, options.access);
  }

  private Result dump(Project project) {
    Source file =
        options.names.size() == 1 ? project.file(options.names.get(0)).orElse(null) : null;
    Scope scope = file != null ? null : scope(project);
    Source source = scope != null ? scope.source() : requireNonNull(file);
    List<Numbered> lines;
    if ("lines".equals(options.dump)) {
      int first = scope == null ? 0 : requireNonNull(scope.landmarks().get("doc"));
      int last =
          scope == null ? source.lines().size() - 1 : requireNonNull(scope.landmarks().get("last"));
      lines =
          IntStream.rangeClosed(first, last).mapToObj(index -> numbered(source, index)).toList();
    } else {
      lines =
          (scope == null ? source.statements() : scope.statements())
              .stream().map(each -> new Numbered(each.line(), each.normalised())).toList();
    }
    return (text, out) -> text.dump(lines, options.lineNumbers);
  }

  private Result landmarks(Scope scope) {
    Map<String, Numbered> lines = new LinkedHashMap<>();
    scope.landmarks().forEach((name, index) -> lines.put(name, numbered(scope.source(), index)));
    lines.keySet().removeIf(name -> !name.equals(options.line) && !"all".equals(options.line));
    return (text, out) -> text.landmarks(lines, options.quiet);
  }

  private static Numbered numbered(Source source, int index) {
    return index < 0
        ? new Numbered(-1, "")
        : new Numbered(source.numberOf(index), source.lines().get(index));
  }

  private Result uses(Project project, Settings settings) {
    Set<Scope> modules = project.used(scope(project), settings.excludedModules());
    return (text, out) ->
        text.list(
            modules.stream()
                .map(
                    module ->
                        "files".equals(options.use) ? module.source().shown() : module.name()));
  }
}
