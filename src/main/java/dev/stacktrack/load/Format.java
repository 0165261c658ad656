package dev.stacktrack.load;

import dev.stacktrack.base.Failure;
import dev.stacktrack.image.ElfFile;
import java.util.Locale;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The kinds of input, each known by its content. */
enum Format {
  ELF,
  RTL,
  CALLGRAPH_INFO,
  ASSEMBLER,
  COMPILE_COMMANDS,
  DOT,
  SQLITE,
  SQL,
  JSON,
  CSV;

  private static final String KINDS =
      "an ELF image, an RTL dump, a -fcallgraph-info or assembler file, compile_commands.json, DOT,"
          + " a table of callers and callees (CSV, SQLite or an SQL dump), a tree or a trace";

  /** Compiled only if a file is no RTL dump. */
  private static final class Marks {
    static final Pattern DOT =
        Pattern.compile("(?im)^[ \\t]*+(?:strict\\s+)?(di)?graph\\b[^{;,\\n]*+\\s*+\\{");
    static final Pattern SQL =
        Pattern.compile(
            "(?im)^[ \\t]*+(?:-- (?:MySQL|MariaDB) dump|(?:CREATE\\s+TABLE|(?:INSERT|REPLACE)\\s+(?:IGNORE\\s+)?INTO)\\s)");
    static final Pattern ASSEMBLER =
        Pattern.compile(
            "(?m)^[ \\t]*\\.(?:file|text|section|globa?l|type|intel_syntax)(?:[\\s;]|$)");
    static final Pattern GRAPH_JSON =
        Pattern.compile("\"format\"\\s*:\\s*\"stacktrack-trace\"|\"type\"\\s*:\\s*\"original\"");
  }

  String word() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** Null for a file that was found in a folder and isn't surely an input. */
  static @Nullable Format of(Input input) {
    String head = input.head();
    Format format = byContent(head, input.fileName());
    if (!input.isNamed()) {
      return format != null && format.isMeant(input, head) ? format : null;
    }
    if (format == null) {
      throw new Failure(
          input.path()
              + (head.isBlank() ? " is empty" : " is of no format that stacktrack reads")
              + "; give "
              + KINDS);
    }
    return format;
  }

  private static @Nullable Format byContent(String head, String name) {
    if (head.startsWith("\177ELF")) {
      return ELF;
    }
    if (head.startsWith("SQLite format 3\0")) {
      return SQLITE;
    }
    if (head.isBlank()
        || head.stripLeading()
            .startsWith(
                DumpMaker.NEEDS)) { // GCC leaves an empty dump of a file that defines no function.
      return RtlLoader.isDumpName(name) ? RTL : null;
    }
    if (head.startsWith(";; Function ")
        || head.contains("\n;; Function ")
        || head.contains("\r;; Function ")) {
      return RTL;
    }
    if (head.indexOf('\0') >= 0) {
      return null;
    }
    String start = head.stripLeading();
    if (start.startsWith("graph: {")) {
      return CALLGRAPH_INFO;
    }
    if (start.startsWith("[") || start.startsWith("{")) {
      return start.startsWith("[") ? COMPILE_COMMANDS : JSON;
    }
    if (Marks.ASSEMBLER.matcher(head).find()) {
      return ASSEMBLER;
    }
    if (Marks.DOT.matcher(head).find()) {
      return DOT;
    }
    if (Marks.SQL.matcher(head).find()) {
      return SQL;
    }
    return CsvLoader.separatorOf(head) != 0 ? CSV : null;
  }

  /**
   * A build's folder is full of files of these formats that tell of no calls, or of the same again.
   */
  private boolean isMeant(Input input, String head) {
    String name = input.fileName();
    return switch (this) {
      case ELF -> ElfFile.isIndexable(input.path());
      case RTL -> RtlLoader.isDumpName(name) || !name.matches("(?s).*\\.\\d+[a-z]\\..*");
      case CALLGRAPH_INFO -> true;
      case ASSEMBLER -> !head.contains("#include") && head.contains(".type");
      // Its commands are run only if it is named.
      case COMPILE_COMMANDS -> false;
      case DOT -> head.contains("digraph callgraph");
      case SQLITE -> head.contains("xrefs") && !head.contains("CREATE TABLE inputs");
      case SQL ->
          head.contains("xrefs")
              && !head.contains("VIEW xrefs")
              && head.toUpperCase(Locale.ROOT).contains("INTO");
      case JSON -> Marks.GRAPH_JSON.matcher(head).find();
      case CSV -> CsvLoader.isSurelyTable(head, name);
    };
  }
}
