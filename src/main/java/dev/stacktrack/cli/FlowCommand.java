package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.Parallel;
import dev.stacktrack.flow.Choice;
import dev.stacktrack.flow.Configuration;
import dev.stacktrack.flow.Diagram;
import dev.stacktrack.flow.Extractor;
import dev.stacktrack.flow.Marking;
import dev.stacktrack.flow.SymbolTable;
import dev.stacktrack.load.CompileCommand;
import dev.stacktrack.load.Inputs;
import dev.stacktrack.report.FlowDot;
import dev.stacktrack.report.FlowFolder;
import dev.stacktrack.report.Words;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

@Command(description = "Draw the control flow within functions, as Kayrebt::Extractor does.")
final class FlowCommand implements Callable<Integer> {

  enum Format {
    DUMP,
    DOT,
    SVG;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description = "Default ./config; with none, every function is drawn.")
  private @Nullable Path config;

  @Option(
      names = "--function",
      paramLabel = "F",
      description = "Draw this, and not those of the configuration. May be repeated.")
  private List<String> functions = new ArrayList<>();

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description =
          "dump, the default, writes SOURCE.dump; dot prints; svg writes "
              + FlowFolder.DEFAULT
              + "/SOURCE/FUNCTION.svg.")
  private Format format = Format.DUMP;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE|DIR",
      description = "One file for all, or the folder for svg.")
  private @Nullable Path output;

  @Option(
      names = "--pass",
      paramLabel = "PASS",
      description = "After which of GCC's passes, from cfg to optimized; default ssa.")
  private String pass = "ssa";

  @Option(
      names = "--trace",
      paramLabel = "TRACE",
      description = "Mark what ran in this trace, which --lines should have made.")
  private @Nullable Path trace;

  @Option(
      names = "--compdb",
      paramLabel = "FILE",
      description = "The sources' flags; default ./" + CompileCommand.FILE + ".")
  private @Nullable Path compdb;

  @Option(
      names = "--gcc",
      paramLabel = "PATH",
      description = "The compiler of a source that has no compile command.")
  private String compiler = "gcc";

  @Mixin private GraphOptions graph;

  @Parameters(
      arity = "1..*",
      paramLabel = "SOURCE... [-- GCC FLAGS]",
      hideParamSyntax = true,
      description = "C or C++ files, or dumps of -fdump-tree-PASS-lineno-blocks.")
  private List<String> words;

  @Spec private CommandLine.Model.CommandSpec spec;

  @Override
  public Integer call() {
    List<String> typed = spec.commandLine().getParseResult().originalArgs();
    int split = words.size() - (typed.contains("--") ? typed.size() - typed.indexOf("--") - 1 : 0);
    if (split == 0) {
      throw new Failure("name a source file before --");
    }
    List<Path> sources =
        words.subList(0, split).stream()
            .map(Path::of)
            .flatMap(path -> Inputs.matching(path).stream())
            .distinct()
            .toList();
    Configuration configuration =
        orDefault(config, "config").map(Configuration::read).orElseGet(Configuration::none);
    Trace ran = trace == null ? null : TraceFiles.read(trace).trace();
    SymbolTable table = table(configuration);
    Extractor extractor =
        new Extractor(
            pass,
            compiler,
            words.subList(split, words.size()),
            orDefault(compdb, CompileCommand.FILE).map(CompileCommand::read).orElse(List.of()));
    List<Extractor.Extract> extracts =
        new Choice(configuration, functions, Terminal.ERRORS)
            .of(Parallel.map(sources, extractor::of));
    List<Diagram> all = extracts.stream().flatMap(extract -> extract.diagrams().stream()).toList();
    if (ran != null
        && all.stream().filter(diagram -> Marking.apply(diagram, ran)).toList().isEmpty()) {
      Terminal.ERRORS.say(
          "note: "
              + trace
              + " has no lines of these functions, so only their calls are marked; trace with --lines");
    }
    if (format == Format.SVG) {
      Output.printLines(
          new FlowFolder(output != null ? output : Path.of(FlowFolder.DEFAULT))
              .draw(all, table).stream().map(Path::toString).toList());
    } else if (format == Format.DOT || output != null) {
      Output.send(output, sources, out -> write(extracts, table, out));
    } else {
      for (Extractor.Extract extract : extracts) {
        Path file = Path.of(extract.file() + ".dump");
        Output.save(file, sources, out -> write(List.of(extract), table, out));
        Terminal.ERRORS.say(
            "wrote " + Words.count(extract.diagrams().size(), "diagram") + " to " + file);
      }
    }
    return ExitStatus.DONE;
  }

  private static Optional<Path> orDefault(@Nullable Path given, String name) {
    return Optional.ofNullable(given)
        .or(() -> Optional.of(Path.of(name)).filter(Files::isRegularFile));
  }

  private SymbolTable table(Configuration configuration) {
    if (!graph.isGiven() && configuration.table().isPresent()) {
      return SymbolTable.of(configuration.table().get());
    }
    return graph.isGiven() || Files.exists(graph.source())
        ? SymbolTable.of(graph.graph())
        : new SymbolTable();
  }

  private void write(List<Extractor.Extract> extracts, SymbolTable table, Writer out)
      throws IOException {
    for (Extractor.Extract extract : extracts) {
      for (Diagram diagram : extract.diagrams()) {
        FlowDot.Links links = callee -> table.url(diagram.function(), extract.source(), callee);
        if (format == Format.DUMP) {
          FlowDot.writeEntry(diagram, links, out);
        } else {
          FlowDot.write(diagram, links, false, out);
        }
      }
    }
  }
}
