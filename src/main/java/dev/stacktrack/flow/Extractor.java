package dev.stacktrack.flow;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.load.CompileCommand;
import dev.stacktrack.load.Loading;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Gets the diagrams of a source file by compiling it, or those of a dump that exists. */
public final class Extractor {
  /** How far above its first statement a function's name is looked for. */
  private static final int LONGEST_PREAMBLE = 200;

  /**
   * A file's diagrams.
   *
   * @param source as the compiler was given it
   */
  public record Extract(Path file, SourceLocation source, List<Diagram> diagrams) {}

  private final String pass;
  private final String compiler;
  private final List<String> flags;
  private final List<CompileCommand> commands;

  /** {@code flags} are added to those of a source's compile command, if it has one. */
  public Extractor(
      String pass, String compiler, List<String> flags, List<CompileCommand> commands) {
    if (!pass.matches("\\w[\\w-]*")) {
      throw new Failure("--pass " + pass + " is no name of a pass; try cfg, ssa or optimized");
    }
    this.pass = pass;
    this.compiler = compiler;
    this.flags = flags;
    this.commands = commands;
  }

  public Extract of(Path file) {
    String text = TextFile.read(file);
    String name = String.valueOf(file.getFileName());
    if (GimpleDump.isDump(text) && !name.matches("(?s).*\\.(?:c|cc|cpp|cxx|C)")) {
      String here = Path.of("").toAbsolutePath().toString();
      List<Diagram> diagrams = diagrams(text, file, here, new CallGraph());
      Path source = file.resolveSibling(name.replaceFirst("\\.\\d+t\\.[\\w-]+$", ""));
      SourceLocation own =
          diagrams.stream()
              .map(each -> each.function().location())
              .filter(Objects::nonNull)
              .filter(place -> !place.file().matches("(?s).*\\.h\\w*"))
              .findFirst()
              .orElse(new SourceLocation(here, source.toString(), 0));
      return new Extract(source, own, diagrams);
    }
    return compiled(file);
  }

  private Extract compiled(Path file) {
    Path whole = file.toAbsolutePath().normalize();
    CompileCommand command =
        commands.stream()
            .filter(each -> each.source().equals(whole))
            .findFirst()
            .orElseGet(
                () ->
                    CompileCommand.of(
                        Path.of("").toAbsolutePath(), file.toString(), null, List.of(compiler)))
            .with(flags);
    try (ScratchFolder scratch = ScratchFolder.create()) {
      Path dump = scratch.path().resolve("dump");
      Path graph = scratch.path().resolve("out.ci");
      // In C++, only a callee's symbol tells it from its overloads.
      String form =
          "-lineno-blocks-details" + (whole.toString().endsWith(".c") ? "=" : "-asmname=");
      command.run(scratch.path(), List.of("-fdump-tree-" + pass + form + dump, "-fcallgraph-info"));
      CallGraph declared =
          Files.exists(graph) ? Loading.graph(List.of(graph), Messages.NONE) : new CallGraph();
      if (!Files.exists(dump) && !declared.calls().withExternals(false).nodes().isEmpty()) {
        throw new Failure(
            "GCC's pass "
                + pass
                + " did not run on "
                + file
                + "; give -O2 after --, or choose another --pass");
      }
      String directory = command.directory().toString();
      return new Extract(
          file,
          new SourceLocation(directory, command.sourceWord(), 0),
          Files.exists(dump)
              ? diagrams(
                  TextFile.read(dump), "the " + pass + " dump of " + file, directory, declared)
              : List.of());
    }
  }

  private List<Diagram> diagrams(String text, Object dump, String directory, CallGraph declared) {
    List<GimpleDump.Body> bodies = GimpleDump.read(text, dump);
    if (bodies.isEmpty() && !text.isBlank()) {
      throw new Failure(dump + " shows no function's basic blocks; choose a pass from cfg on");
    }
    Map<String, Long> uses =
        bodies.stream()
            .collect(Collectors.groupingBy(GimpleDump.Body::name, Collectors.counting()));
    Map<String, List<String>> sources = new HashMap<>();
    List<Diagram> diagrams = new ArrayList<>();
    for (GimpleDump.Body body : bodies) {
      Diagram diagram = DiagramBuilder.build(body, directory, dump);
      Function first = diagram.function();
      int known = declared.names().numberOf(first.symbol());
      SourceLocation place = known >= 0 ? declared.function(known).location() : null;
      place =
          place != null && place.line() > 0
              ? new SourceLocation(directory, place.file(), place.line())
              : declaration(first, sources);
      String id =
          first.symbol().startsWith("_Z") && uses.getOrDefault(body.name(), 0L) > 1
              ? first.name()
              : body.name();
      diagram.describe(new Function(id, first.symbol(), first.name(), null, null, place));
      diagrams.add(diagram);
    }
    return diagrams;
  }

  /** GCC tells no line for a function that it inlined everywhere, so its name is looked for. */
  private static @Nullable SourceLocation declaration(
      Function function, Map<String, List<String>> sources) {
    SourceLocation first = function.location();
    if (first == null) {
      return null;
    }
    List<String> lines =
        sources.computeIfAbsent(
            first.path(),
            path ->
                new File(path).isFile()
                    ? TextFile.read(Path.of(path)).lines().toList()
                    : List.of());
    String bare = GimpleText.bare(function.symbol());
    Pattern name =
        Pattern.compile(
            "(?<!\\w)" + Pattern.quote(bare.substring(bare.lastIndexOf(':') + 1)) + "\\s*\\(");
    for (int line = Math.min(first.line(), lines.size());
        line > Math.max(0, first.line() - LONGEST_PREAMBLE);
        line--) {
      String text = lines.get(line - 1);
      // On the first statement's line, it may be a recursive call.
      if (name.matcher(line == first.line() ? text.substring(0, text.indexOf('{') + 1) : text)
          .find()) {
        return new SourceLocation(first.directory(), first.file(), line);
      }
    }
    return first;
  }
}
