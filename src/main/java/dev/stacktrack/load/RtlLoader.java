package dev.stacktrack.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.load.Compiled.Body;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the dumps of <a href="https://gcc.gnu.org/onlinedocs/gccint/RTL.html">{@code gcc
 * -fdump-rtl-expand}</a>. It can't see the targets of calls through pointers, calls in inline
 * assembly, addresses in variables, or what later passes add and remove.
 *
 * <p>A kernel's dumps are hundreds of megabytes, so this works on bytes, and looks closer only at
 * the instructions that are calls or name a symbol.
 */
final class RtlLoader {
  private static final String FUNCTION = ";; Function ";
  private static final String SYMBOL = "(symbol_ref";
  private static final long EACH_BYTE = 0x0101010101010101L;

  /** A symbol in an instruction. {@code function} is null if the dump doesn't say what it is. */
  private record Mention(String symbol, int at, @Nullable Boolean function) {}

  private final Input input;
  private final Compiled compiled;
  private final byte[] bytes;
  private final ByteBuffer words;
  private final List<Integer> marks = new ArrayList<>();

  /** The function whose address each register got since the last label or call. */
  private final Map<String, String> registers = new HashMap<>();

  private @Nullable Body body;
  private boolean placed;
  private boolean begun;

  private RtlLoader(Input input, Compiled compiled) {
    this.input = input;
    this.compiled = compiled;
    this.bytes = input.bytes();
    this.words = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static boolean isDumpName(String name) {
    return name.endsWith(".expand") || name.endsWith(".rtl") || name.endsWith(".expand.gz");
  }

  static void load(Input input, Compiled compiled) {
    new RtlLoader(input, compiled).read();
    compiled.finish();
  }

  private void read() {
    int last = -1;
    int brace = -1;
    for (int at = 0, end; at < bytes.length; at = end) {
      end = endOfItem(at);
      if (bytes[at] == '(') {
        instruction(at, end);
        last = at;
      } else if (has(at, FUNCTION)) {
        body = compiled.function(Compiled.plain(symbolOf(at)));
        placed = false;
        begun = false;
        registers.clear();
      } else if (body != null && has(at, ";; Full RTL generated")) {
        // With -details, each instruction was shown once already.
        body.uses.clear();
      } else if (brace < 0 && bytes[at] == '{') {
        brace = at;
      }
    }
    if (last < 0 && brace >= 0) {
      throw wrong(brace, "this is a dump of GIMPLE, not of RTL; compile with -fdump-rtl-expand");
    }
    if (last >= 0 && endOfItem(last) == bytes.length && closing(last, bytes.length) < 0) {
      throw wrong(last, "the dump ends within an instruction; compile the file again");
    }
  }

  /**
   * Where the next line starts that opens an instruction or a comment. Notes the symbols before it.
   */
  private int endOfItem(int start) {
    marks.clear();
    byte[] text = bytes;
    for (int at = start; ; at++) {
      at = nextOfInterest(at);
      if (at + 1 >= text.length) {
        return text.length;
      }
      if (text[at] == 'y') {
        if (text[at + 1] == 'm' && at >= 2 && has(at - 2, SYMBOL)) {
          marks.add(at - 2);
        }
      } else if (text[at] == '\n' || text[at] == '\r') {
        byte next = text[at + 1];
        if (next == '(' || next == ';' || (next == '{' && text[start] != '(')) {
          return at + 1;
        }
      }
    }
  }

  /** The next line end or other control character, or the "y" that "symbol_ref" has. */
  private int nextOfInterest(int from) {
    int at = from;
    // Eight bytes at a time: a subtraction borrows from the top bit of each that is too small.
    for (; at + Long.BYTES <= bytes.length; at += Long.BYTES) {
      long word = words.getLong(at);
      long other = word ^ (EACH_BYTE * 'y');
      long found =
          (((word - EACH_BYTE * ('\r' + 1)) & ~word) | ((other - EACH_BYTE) & ~other))
              & (EACH_BYTE << 7);
      if (found != 0) {
        // The bits below the lowest that is set count the bytes before it.
        return at + (int) ((((found - 1) & ~found & EACH_BYTE) * EACH_BYTE) >>> 56) - 1;
      }
    }
    return at;
  }

  private String symbolOf(int start) {
    int end = start;
    while (end < bytes.length && bytes[end] != '\n' && bytes[end] != '\r') {
      end++;
    }
    String line = text(start + FUNCTION.length(), end).strip();
    int numbers = line.lastIndexOf(", funcdef_no=");
    if (numbers < 0) {
      line =
          line.replaceFirst(
              "(?:\\s*(?:\\[\\d+:\\d+]|\\((?:executed once|unlikely executed|hot)\\)))+$", "");
    }
    int open = line.lastIndexOf(" (", numbers < 0 ? line.length() : numbers);
    int close = open < 0 ? line.length() : open + 2;
    while (close < line.length() && line.charAt(close) != ',' && line.charAt(close) != ')') {
      close++;
    }
    String symbol = line.substring(open < 0 ? 0 : open + 2, close);
    if (symbol.isEmpty()) {
      throw wrong(start, "a function has no name");
    }
    return symbol;
  }

  private void instruction(int start, int end) {
    begun |= !placed && has(start, "(note") && find("FUNCTION_BEG", start, end) >= 0;
    if (body == null || bytes[start + 1 < end ? start + 1 : start] == 'd' || has(start, "(note")) {
      return; // What debug_insn mentions is no part of the code.
    }
    if (!placed) {
      place(body, start, end);
    }
    if (has(start, "(call")) {
      call(body, start, end);
      registers.clear();
    } else if (has(start, "(code_label")) {
      registers.clear();
    } else if (!marks.isEmpty() || !registers.isEmpty()) {
      List<Mention> mentions = mentions(end);
      refer(body, mentions);
      track(start, end, mentions);
    }
  }

  private static void refer(Body body, List<Mention> mentions) {
    for (int i = 0; i < mentions.size(); i++) {
      Mention each = mentions.get(i);
      if (!Boolean.FALSE.equals(each.function)
          && (i == 0 || !each.symbol.equals(mentions.get(i - 1).symbol))) {
        body.refer(each.symbol, each.function != null);
      }
    }
  }

  /** With -mcmodel=large, and -fno-plt on some machines, a plain call goes through a register. */
  private void track(int start, int end, List<Mention> mentions) {
    int set = find("(set (reg", start, end);
    if (set < 0) {
      return;
    }
    String register = registerAt(set + "(set ".length(), end);
    if (!mentions.isEmpty() && !Boolean.FALSE.equals(mentions.get(0).function)) {
      if (mentions.get(0).function != null || find("(mem", set, mentions.get(0).at) < 0) {
        registers.put(register, mentions.get(0).symbol);
        return;
      }
    }
    // Position-independent code adds the offset table's address, or reads the entry there.
    String from = null;
    for (int at = find("(reg", set + "(set (reg".length(), end);
        at >= 0 && from == null;
        at = find("(reg", at + 1, end)) {
      from = registers.get(registerAt(at, end));
    }
    if (from == null || find("(if_then_else", set, end) >= 0) {
      registers.remove(register);
    } else {
      registers.put(register, from);
    }
  }

  private void call(Body caller, int start, int end) {
    List<Mention> mentions = mentions(end);
    int call = find("(call ", start, end);
    int operand = call < 0 ? -1 : find("(", call + 1, end);
    int close = operand < 0 ? -1 : closing(operand, end);
    if (close < 0) {
      return;
    }
    int declared = find("REG_CALL_DECL (symbol_ref", close, end);
    String callee = null;
    for (Mention each : mentions) {
      boolean isTarget =
          each.at > operand
              && each.at < close
              && (each.function != null ? each.function : find("(mem", operand + 1, each.at) < 0);
      if (callee == null
          && (isTarget || (declared >= 0 && each.at == declared + "REG_CALL_DECL ".length()))) {
        callee = each.symbol;
      }
    }
    int inner = find("(", operand + 1, close);
    // GCC describes the code behind a pointer p as "*p".
    if (callee == null
        && inner >= 0
        && has(inner, "(reg")
        && find(" *", Math.max(inner, closing(inner, close)), close) < 0) {
      callee = registers.get(registerAt(inner, close));
    }
    if (callee == null) {
      caller.callThroughPointer();
    } else {
      String called = callee;
      int flags = find(" ", start, end);
      caller.call(called, find("/j", start, flags) >= 0);
      mentions.removeIf(each -> each.symbol.equals(called));
    }
    refer(caller, mentions);
  }

  private List<Mention> mentions(int end) {
    List<Mention> mentions = new ArrayList<>(marks.size());
    for (int mark : marks) {
      int open = find("(\"", mark + SYMBOL.length(), Math.min(end, mark + 2 * SYMBOL.length() + 8));
      int close = open < 0 ? -1 : find("\")", open + 2, end);
      if (close > open + 2) {
        Boolean function = isFunction(close + 2, end);
        mentions.add(
            new Mention(
                Boolean.FALSE.equals(function) ? "" : Compiled.plain(text(open + 2, close)),
                mark,
                function));
      }
    }
    return mentions;
  }

  /** From what follows a symbol: {@code [flags 0x41] <function_decl ...>}. */
  private @Nullable Boolean isFunction(int after, int end) {
    int limit = after;
    while (limit < end && bytes[limit] != ')' && bytes[limit] != '<') {
      limit++;
    }
    if (has(limit, "<")) {
      return has(limit, "<function_decl");
    }
    int flags = find("[flags 0x", after, limit);
    int close = flags < 0 ? -1 : find("]", flags, limit);
    return close < 0 ? null : (Boolean) ((Character.digit(bytes[close - 1], 16) & 1) != 0);
  }

  /**
   * An instruction ends with its place: {@code "f.c":12:5 -1}, or {@code f.c:12 -1} before GCC 6. A
   * function's is its first that isn't in a header, where inlined code is from.
   */
  private void place(Body function, int start, int end) {
    int pattern = find("(", start + 1, end);
    int close = pattern < 0 ? -1 : closing(pattern, end);
    if (close < 0 || close + 2 >= end || bytes[close + 1] != ' ') {
      return;
    }
    boolean quoted = bytes[close + 2] == '"';
    int from = close + (quoted ? 3 : 2);
    int stop = find(quoted ? "\":" : ":", from, end);
    if (stop < 0 || (!quoted && find(" ", from, stop) >= 0)) {
      return;
    }
    int line = 0;
    for (int at = stop + (quoted ? 2 : 1);
        at < end && bytes[at] >= '0' && bytes[at] <= '9' && line < 1 << 26;
        at++) {
      line = line * 10 + bytes[at] - '0';
    }
    String file = text(from, stop);
    boolean own = !Compiled.isHeader(file);
    // What comes before NOTE_INSN_FUNCTION_BEG stores the parameters, at the function's own line.
    placed = own || !begun;
    if (!file.startsWith("<") && (own || function.file == null)) {
      function.file = file;
      function.line = line;
    }
  }

  /** The number in {@code (reg/f:DI 95}. */
  private String registerAt(int start, int end) {
    int from = find(" ", start, end) + 1;
    int to = from;
    while (to < end && bytes[to] >= '0' && bytes[to] <= '9') {
      to++;
    }
    return text(from, to);
  }

  /** The parenthesis that closes the one at {@code open}, or -1. */
  private int closing(int open, int end) {
    int depth = 0;
    boolean quoted = false;
    for (int at = open; at < end; at++) {
      byte c = bytes[at];
      if (c == '"') {
        quoted = !quoted;
      } else if (quoted) {
        at += c == '\\' ? 1 : 0;
      } else if (c == '(') {
        depth++;
      } else if (c == ')' && --depth == 0) {
        return at;
      }
    }
    return -1;
  }

  private int find(String word, int from, int to) {
    byte first = (byte) word.charAt(0);
    for (int at = from, last = to - word.length(); at <= last; at++) {
      if (bytes[at] == first && has(at, word)) {
        return at;
      }
    }
    return -1;
  }

  private boolean has(int at, String word) {
    if (at + word.length() > bytes.length) {
      return false;
    }
    for (int i = 0; i < word.length(); i++) {
      if (bytes[at + i] != word.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  private String text(int from, int to) {
    return new String(bytes, from, to - from, UTF_8);
  }

  private Failure wrong(int at, String problem) {
    String before = TextFile.lenient(Arrays.copyOf(bytes, at));
    return input.wrong(TextFile.lineAt(before, before.length()), problem);
  }
}
