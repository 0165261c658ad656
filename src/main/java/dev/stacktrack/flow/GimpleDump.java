package dev.stacktrack.flow;

import dev.stacktrack.base.Failure;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Splits the dump of {@code gcc -fdump-tree-PASS-lineno-blocks} into functions, basic blocks and
 * statements.
 */
final class GimpleDump {
  private static final Pattern FUNCTION =
      Pattern.compile(";; Function (.*) \\((\\S+?)(?:, funcdef_no=.*|\\).*)");
  private static final Pattern UID = Pattern.compile(", decl_uid=(\\d+)");
  private static final Pattern BLOCK = Pattern.compile(";;\\s+basic block (\\d{1,9}),.*");
  private static final Pattern SUCCESSOR =
      Pattern.compile(";;(?:\\s+succ:)?\\s+(\\d{1,9}|EXIT)\\b(.*)");
  private static final Pattern VARIABLE =
      Pattern.compile("([\\w.$]+)(?:\\[\\d*])*(?: = .*| \\[value-expr.*)?;$");
  private static final Pattern ASM_END = Pattern.compile("\"(?: :.*)?\\);$");

  /** An edge. {@code flags} is empty unless the dump has details. */
  record Successor(int block, String flags) {
    static final int EXIT = -1;
  }

  /** {@code line} is where it starts in the dump. */
  record Block(int number, int line, List<String> statements, List<Successor> successors) {}

  /** {@code name} is what GCC shows, and {@code variables} has the parameters too. */
  record Body(
      String name,
      String symbol,
      List<String> parameters,
      Set<String> variables,
      List<Block> blocks) {}

  private final List<String> lines;
  private final Object file;
  private int at;

  private GimpleDump(String text, Object file) {
    this.lines = text.lines().toList();
    this.file = file;
  }

  static boolean isDump(String text) {
    return text.stripLeading().startsWith(";; Function ") || text.contains("\n;; Function ");
  }

  /** Of a function that is shown several times, the last state. */
  static List<Body> read(String text, Object file) {
    return new GimpleDump(text, file).bodies();
  }

  private List<Body> bodies() {
    Map<String, Body> bodies = new LinkedHashMap<>();
    Matcher header = null;
    for (; at < lines.size(); at++) {
      String line = lines.get(at);
      if (line.startsWith(";; Function ")) {
        header = FUNCTION.matcher(line);
        if (!header.matches()) {
          throw wrong("this dump has no basic blocks; choose a pass from cfg on");
        }
      } else if (header != null && line.equals("{")) {
        Matcher uid = UID.matcher(header.group());
        if (uid.find() && lines.get(at - 1).contains("D." + uid.group(1) + " (")) {
          throw wrong("this dump joins a number to every name; make it without -uid or -all");
        }
        Body body =
            body(header.group(1), header.group(2).replaceFirst("^\\*", ""), lines.get(at - 1));
        bodies.put(body.symbol, body);
      } else if (line.startsWith("(note ")) {
        throw wrong(
            "this is a dump of RTL; give the source, or a dump of -fdump-tree-ssa-lineno-blocks");
      }
    }
    return List.copyOf(bodies.values());
  }

  private Body body(String name, String symbol, String signature) {
    int start = at;
    List<String> parameters = GimpleText.parameters(signature);
    Body body = new Body(name, symbol, parameters, new HashSet<>(parameters), new ArrayList<>());
    Block block = null;
    boolean inSuccessors = false;
    for (at++; at < lines.size() && !lines.get(at).equals("}"); at++) {
      String line = lines.get(at);
      Matcher mark = (line.startsWith(";;") ? BLOCK : VARIABLE).matcher(line);
      if (line.startsWith(";;") && mark.matches()) {
        block =
            new Block(
                Integer.parseInt(mark.group(1)), at + 1, new ArrayList<>(), new ArrayList<>());
        body.blocks.add(block);
        inSuccessors = false;
      } else if (block == null) {
        if (mark.find()) {
          body.variables.add(mark.group(1));
        }
      } else if (line.startsWith(";;")) {
        inSuccessors |= line.contains("succ:");
        Matcher successor = SUCCESSOR.matcher(line);
        if (inSuccessors && successor.matches()) {
          int number =
              successor.group(1).equals("EXIT")
                  ? Successor.EXIT
                  : Integer.parseInt(successor.group(1));
          block.successors.add(new Successor(number, successor.group(2).strip()));
        }
      } else if (!line.isBlank()) {
        block.statements.add(statement());
      }
    }
    if (at == lines.size()) {
      at--;
      throw wrong("the dump ends within " + name + "; make it again");
    }
    if (body.blocks.isEmpty()) {
      at = start;
      throw wrong(
          "this dump doesn't list the blocks' successors; make it with -fdump-tree-PASS-lineno-blocks, for a pass from cfg on");
    }
    return body;
  }

  /** Assembly is shown raw, on several lines, and may look like anything. */
  private String statement() {
    StringBuilder text = new StringBuilder(lines.get(at));
    if (GimpleText.placed(lines.get(at), null).text().startsWith("__asm__")) {
      while (!ASM_END.matcher(lines.get(at)).find() && at + 1 < lines.size()) {
        text.append('\n').append(lines.get(++at));
      }
    }
    return text.toString();
  }

  private Failure wrong(String problem) {
    return Failure.at(file, at + 1, problem);
  }
}
