package dev.stacktrack.fuzz;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.flow.Configuration;
import dev.stacktrack.flow.Diagram;
import dev.stacktrack.flow.Extractor;
import dev.stacktrack.fortran.Analysis;
import dev.stacktrack.fortran.Project;
import dev.stacktrack.fortran.Routine;
import dev.stacktrack.fortran.Settings;
import dev.stacktrack.fortran.Warnings;
import dev.stacktrack.gdb.MiParser;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.load.CompileCommand;
import dev.stacktrack.load.Loading;
import dev.stacktrack.report.CallTreeText;
import dev.stacktrack.report.FlowDot;
import dev.stacktrack.shell.Shell;
import dev.stacktrack.shell.Workbench;
import dev.stacktrack.store.Linker;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceDiff;
import dev.stacktrack.trace.TraceFiles;
import dev.stacktrack.trace.TraceWriter;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Set;

/**
 * Each reader of a format, with what is done next to its result. Bad input may only cause a {@link
 * Failure}.
 */
public enum Parser {
  MI((data, file) -> MiParser.parse(data)),
  RTL(Parser::graph),
  CALLGRAPH_INFO(Parser::graph),
  ASSEMBLER(Parser::graph),
  DOT(Parser::graph),
  CSV(Parser::graph),
  SQL(Parser::graph),
  TREE(Parser::trace),
  TRACE(Parser::trace),
  ELF(
      (data, file) ->
          Loading.graph(List.of(Files.write(file, withStart("\177ELF", data))), Messages.NONE)),
  COMPILE_COMMANDS((data, file) -> CompileCommand.read(Files.write(file, data))),
  SYMBOL((data, file) -> Demangler.sourceName(new String(data, UTF_8))),
  GIMPLE(Parser::diagrams),
  FLOW_CONFIGURATION(
      (data, file) ->
          Configuration.read(Files.write(file, data)).rulesFor(new SourceLocation("/", "a.c", 1))),
  SELECTORS(Parser::selectors),
  FORTRAN_FREE((data, file) -> fortran(data, file.resolveSibling("a.f90"))),
  FORTRAN_FIXED((data, file) -> fortran(data, file.resolveSibling("a.f"))),
  FORTRAN_CONFIGURATION((data, file) -> Settings.read(Files.write(file, data)));

  private interface Reader {
    void read(byte[] data, Path file) throws IOException;
  }

  @SuppressWarnings("ImmutableEnumChecker")
  private final Reader reader;

  Parser(Reader reader) {
    this.reader = reader;
  }

  /** False if the input is refused. The folder is this parser's own. */
  boolean accepts(byte[] data, Path folder) throws IOException {
    Files.deleteIfExists(folder.resolve("input")); // An image may still be mapped.
    try {
      reader.read(data, folder.resolve("input"));
      return true;
    } catch (Failure refusal) {
      return false;
    }
  }

  private static byte[] withStart(String start, byte[] data) {
    byte[] all = Arrays.copyOf(data, Math.max(data.length, start.length()));
    System.arraycopy(start.getBytes(UTF_8), 0, all, 0, start.length());
    return all;
  }

  private static void graph(byte[] data, Path file) {
    // A list would be taken for compile_commands.json, and its commands run.
    if (TextFile.lenient(data).matches("(?s)[^a-zA-Z]*\\[.*")) {
      throw new Failure("not tried");
    }
    Linker.link(Loading.ofStream(file.toString(), data, Messages.NONE), Messages.NONE)
        .names()
        .shown();
  }

  private static void trace(byte[] data, Path file) throws IOException {
    graph(data, file);
    Trace trace = TraceFiles.read(file, data).trace();
    TraceWriter.write(trace, OutputStream.nullOutputStream());
    TraceDiff.of(trace, trace, any -> false);
    if (trace.mode() == Trace.Mode.CALLS) {
      CallTreeText.write(trace, true, Writer.nullWriter());
    }
  }

  private static void diagrams(byte[] data, Path file) throws IOException {
    // Anything else would be given to a compiler.
    Files.write(file, withStart("\n;; Function ", data));
    for (Diagram diagram :
        new Extractor("cfg", "false", List.of(), List.of()).of(file).diagrams()) {
      FlowDot.write(diagram, callee -> null, true, Writer.nullWriter());
    }
  }

  private static void selectors(byte[] data, Path file) throws IOException {
    CallGraph graph =
        Linker.link(
            Loading.ofStream("t.csv", "a,b\nb,c\nc,a\na,d\n".getBytes(UTF_8), Messages.NONE),
            Messages.NONE);
    // Only verbs that touch no file.
    String operands = new String(data, UTF_8).replaceAll("[\\r\\n]", " ");
    InputStream in = System.in;
    try {
      System.setIn(
          new ByteArrayInputStream(
              ("label L a\npaths --limit 1 " + operands + " !a\nomit " + operands)
                  .getBytes(UTF_8)));
      if (!new Shell(new Workbench(graph, List::of, Messages.NONE), file, Messages.NONE)
          .readStandardInput()) {
        throw new Failure("a command failed");
      }
    } finally {
      System.setIn(in);
    }
  }

  private static void fortran(byte[] data, Path file) throws IOException {
    Files.write(file, data);
    Warnings warnings = new Warnings();
    Project project = new Project(List.of(file.getParent()), Set.of(), warnings);
    Analysis.check(project, Settings.NONE);
    for (Routine routine : project.routines().limit(20).toList()) {
      Analysis analysis = new Analysis(project, Settings.NONE, routine, any -> true);
      var unused = List.of(analysis.arguments(null), analysis.result(), analysis.globals());
    }
    if (warnings.unparsedCount() > 0) {
      throw new Failure("a statement was not parsed");
    }
  }
}
