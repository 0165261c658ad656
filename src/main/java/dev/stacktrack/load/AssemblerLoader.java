package dev.stacktrack.load;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.Plumbing;
import dev.stacktrack.load.AssemblerLines.Statement;
import dev.stacktrack.load.Compiled.Body;
import dev.stacktrack.store.Unit.Linkage;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads <a href="https://sourceware.org/binutils/docs/as/">GNU assembler</a> files for x86 and
 * arm64. It can't see the targets of calls through pointers, and expands no macros.
 */
final class AssemblerLoader {
  private static final Pattern SYMBOL =
      Pattern.compile(
          "(?<![\\w.%@]|[\\w.]\\$)[A-Za-z_\\x{80}-\\x{10ffff}][\\w.$\\x{80}-\\x{10ffff}]*+(?!:)");
  private static final Pattern REGISTER =
      Pattern.compile(
          "[re]?(?:[abcd]x|[sd]i|[sb]p|ip)|[abcd][lh]|[sd]il|[sb]pl|r\\d+[dwb]?|[xyz]?mm\\d+|[xwbhsdqvk]\\d+(?:\\.\\w+)?|[xw]zr|lr|st"
              + "|lsl|lsr|asr|[su]xt[bhwx]|eq|ne|lt|le|gt|ge|hi|ls|cs|cc|mi|pl|[A-Z]*(?:WORD|BYTE)|PTR|OFFSET");
  private static final Pattern PLAIN_TARGET =
      Pattern.compile("([^\\s*%@()\\[\\],+]+)(?:@(?i:plt))?");
  private static final Pattern TABLE_TARGET =
      Pattern.compile("(?:\\*|.*PTR )?([^\\s*%@()\\[\\]]+)@GOT(?:PCREL)?[(\\[].*");
  private static final Pattern JUMP =
      Pattern.compile(
          "j[a-z]+|b|br|b\\.?(?:eq|ne|lt|le|gt|ge|hi|ls|cs|cc|hs|lo|mi|pl|vs|vc)|[ct]bn?z");
  private static final Pattern NUMBERED_FILE =
      Pattern.compile(
          "(\\d+)\\s+\"((?:[^\"\\\\]++|\\\\.)*+)\"(?:\\s+\"((?:[^\"\\\\]++|\\\\.)*+)\")?.*");
  private static final Set<String> CALLS = Set.of("call", "callq", "calll", "bl", "blr", "blx");
  private static final Set<String> POINTERS =
      Set.of(".quad", ".long", ".xword", ".word", ".8byte", ".4byte", ".dword");

  private final Compiled compiled;
  private final List<Statement> statements = new ArrayList<>();
  private final Map<String, Linkage> linkages = new HashMap<>();
  private final Map<String, String> types = new HashMap<>();
  private final Map<String, String> aliases = new LinkedHashMap<>();
  private final Map<String, String> files = new HashMap<>();
  private final Set<String> labels = new HashSet<>();
  private final Set<String> targets = new HashSet<>();
  private final Set<String> called = new HashSet<>();
  private final Map<String, Body> bodies = new HashMap<>();

  /** The symbol whose address each register holds. */
  private final Map<String, String> registers = new HashMap<>();

  private final Deque<String> pushed = new ArrayDeque<>();
  private String section = ".text";
  private String previous = section;
  private boolean intel;
  private @Nullable Body body;

  private AssemblerLoader(Compiled compiled) {
    this.compiled = compiled;
  }

  static void load(Input input, Compiled compiled) {
    AssemblerLoader loader = new AssemblerLoader(compiled);
    AssemblerLines.read(input, loader::survey);
    loader.statements.forEach(loader::take);
    loader.addAliases();
    compiled.finish();
  }

  /** What a symbol is may be said after its use. */
  private void survey(Statement statement) {
    switch (statement.word()) {
      case ".globl", ".global" ->
          statement.list().forEach(name -> linkages.putIfAbsent(name, Linkage.GLOBAL));
      case ".weak" -> statement.list().forEach(name -> linkages.put(name, Linkage.WEAK));
      case ".type" -> {
        String[] words = statement.operands().split("[,\\s]+", 2);
        types.put(
            AssemblerLines.unquoted(words[0]), words[words.length - 1].toLowerCase(Locale.ROOT));
      }
      case ".set", ".equ", ".equiv", ".weakref" -> {
        List<String> both = statement.list();
        aliases.put(both.get(0), both.get(both.size() - 1));
      }
      case ".comm", ".lcomm" -> labels.add(statement.list().get(0));
      case ".intel_syntax" -> intel = true;
      case ".file" -> file(statement.operands());
      default -> {
        if (followSection(statement)
            || section.startsWith(".debug")
            || statement.word().startsWith(".cfi")) {
          return;
        }
        if (statement.isLabel()) {
          labels.add(statement.label());
        } else if (CALLS.contains(statement.word())) {
          called.add(lastOperand(statement));
        } else if (statement.operands().contains(".L") && !statement.word().startsWith(".uleb")) {
          for (String operand : statement.operands().split("[-,\\s]+", -1)) {
            targets.add(operand);
          }
        }
        boolean inCode = section.startsWith(".text") || section.endsWith(".text");
        if (inCode || statement.word().equals(".size")) {
          statements.add(statement);
        } else if (POINTERS.contains(statement.word())
            && !section.startsWith(".eh_frame")
            && !section.startsWith(".gcc_except")) {
          statements.add(new Statement(".data", statement.operands()));
        }
      }
    }
  }

  private boolean followSection(Statement statement) {
    String next;
    switch (statement.word()) {
      case ".text", ".data", ".bss" -> next = statement.word();
      case ".section", ".pushsection" -> {
        List<String> operands = statement.list();
        next =
            operands.get(0) + (operands.size() > 1 && operands.get(1).contains("x") ? ".text" : "");
        if (statement.word().equals(".pushsection")) {
          pushed.push(section);
        }
      }
      case ".popsection" -> next = pushed.isEmpty() ? previous : pushed.pop();
      case ".previous" -> next = previous;
      default -> {
        return false;
      }
    }
    previous = section;
    section = next;
    return true;
  }

  private void file(String operands) {
    Matcher numbered = NUMBERED_FILE.matcher(operands);
    if (!numbered.matches()) {
      compiled.source =
          compiled.source != null ? compiled.source : AssemblerLines.unquoted(operands);
    } else if (numbered.group(1).equals("0") && numbered.group(3) != null) {
      compiled.directory = numbered.group(2);
      compiled.source = numbered.group(3);
    } else {
      String folder = numbered.group(2);
      String name = numbered.group(3);
      files.put(
          numbered.group(1),
          name == null
              ? folder
              : name.startsWith("/") || folder.equals(compiled.directory)
                  ? name
                  : folder + "/" + name);
    }
  }

  private void take(Statement statement) {
    String word = statement.word();
    if (statement.isLabel()) {
      label(statement.label());
    } else if (word.equals(".data")) {
      mentions(statement.operands()).forEach(symbol -> compiled.data.refer(symbol, false));
    } else if (body != null && word.equals(".size")) {
      String ended = statement.list().get(0);
      body = ended.equals(body.symbol) || Symbols.parentOfColdPart(ended).isPresent() ? null : body;
    } else if (body != null && word.equals(".loc") && body.file == null) {
      String[] place = statement.operands().split("\\s+", 3);
      body.file = files.get(place[0]);
      body.line = place.length > 1 && place[1].matches("\\d{1,9}") ? Integer.parseInt(place[1]) : 0;
    } else if (body != null && !word.startsWith(".")) {
      instruction(body, statement);
    }
  }

  private void label(String name) {
    if (targets.contains(name) || !name.startsWith(".L")) {
      forgetScratchRegisters();
    }
    if (isFunction(name)) {
      registers.clear();
      String symbol = Symbols.parentOfColdPart(name).filter(bodies::containsKey).orElse(name);
      boolean plumbing = Plumbing.hidesCallee(name) || Plumbing.onlyReturns(name);
      body = plumbing ? null : bodies.computeIfAbsent(symbol, compiled::function);
      if (body != null) {
        body.linkage = linkages.getOrDefault(symbol, Linkage.LOCAL);
      }
    }
  }

  /** People leave out .type, so a label in code that is global or is called counts too. */
  private boolean isFunction(String label) {
    String type = types.get(label);
    return type != null
        ? type.contains("func")
        : linkages.containsKey(label) || (called.contains(label) && !isLocalLabel(label));
  }

  private void instruction(Body caller, Statement statement) {
    String word = statement.word();
    boolean isCall = CALLS.contains(word);
    if (isCall || ((word.startsWith("j") || word.contains("b")) && JUMP.matcher(word).matches())) {
      transfer(caller, word, lastOperand(statement));
      return;
    }
    List<String> symbols = mentions(statement.operands());
    symbols.forEach(symbol -> caller.refer(symbol, false));
    if (!symbols.isEmpty() || !registers.isEmpty()) {
      track(statement, symbols);
    }
  }

  private void transfer(Body caller, String word, String operand) {
    boolean isCall = CALLS.contains(word);
    String register = registerOf(operand.startsWith("*") ? operand.substring(1) : operand);
    Matcher plain = PLAIN_TARGET.matcher(operand);
    Matcher table = TABLE_TARGET.matcher(operand);
    // Elsewhere a function may well be called x1 or rax.
    boolean throughRegister =
        register != null
            && (operand.startsWith("*") || intel || word.equals("blr") || word.equals("br"));

    String target =
        throughRegister
            ? registers.get(register)
            : plain.matches() ? plain.group(1) : table.matches() ? table.group(1) : null;
    if (target == null) {
      // A jump through a register is a switch as a rule.
      if (isCall) {
        caller.callThroughPointer();
      }
    } else if (!isLocalLabel(target)
        && (!labels.contains(target) || isFunction(target))
        && Symbols.parentOfColdPart(target).isEmpty()) {
      caller.call(resolved(AssemblerLines.unquoted(target)), !isCall);
    }
    if (isCall) {
      forgetScratchRegisters();
    }
  }

  /** The compiler loads the others before a loop, and calls through them in it. */
  private void forgetScratchRegisters() {
    registers.keySet().removeIf(name -> !name.matches("bx|bp|r1[2-5]|x19|x2\\d"));
  }

  /** With -mcmodel=large, and -fno-plt on arm64, a plain call goes through a register. */
  private void track(Statement statement, List<String> symbols) {
    String operands = statement.operands();
    List<String> list = statement.list();
    String register = registerOf(list.get(operands.contains("%") ? list.size() - 1 : 0));
    if (register == null || statement.word().matches("cmp.*|test.*|push.*|st[rp].*")) {
      return;
    }
    boolean loadsAddress =
        symbols.size() == 1
            && (operands.contains(":got_lo12:")
                || (statement.word().startsWith("movabs") && operands.matches("\\$.*|.*OFFSET.*")));
    String from =
        statement.word().matches("movq?") && list.size() == 2
            ? registerOf(list.get(operands.contains("%") ? 0 : 1))
            : null;
    if (statement.word().startsWith("lea")
        && symbols.isEmpty()
        && operands.startsWith("(")
        && list.size() == 3) {
      // The offset table's address is added to the function's offset.
      from =
          list.subList(0, 2).stream()
              .map(each -> registerOf(each.replaceAll("[()]", "")))
              .filter(registers::containsKey)
              .findFirst()
              .orElse(null);
    }
    if (loadsAddress
        && !symbols.get(0).equals("_GLOBAL_OFFSET_TABLE_")
        && !operands.matches(".*@GOT\\b.*")) {
      registers.put(register, symbols.get(0));
    } else if (from != null && registers.containsKey(from)) {
      registers.put(register, registers.get(from));
    } else if (statement.word().matches("addq?")
        && registers.containsKey(registerOf(list.get(0)))) {
      registers.put(register, requireNonNull(registers.get(registerOf(list.get(0)))));
    } else if (!statement.word().matches("addq?")
        || list.stream().anyMatch(each -> registerOf(each) == null)) {
      registers.remove(register);
    }
  }

  /** The same for each of a register's widths; null for any other operand. */
  private static @Nullable String registerOf(String operand) {
    String name = operand.startsWith("%") ? operand.substring(1) : operand;
    return REGISTER.matcher(name).matches()
        ? name.replaceFirst("^[re](?=[a-z]{2}$)|(?<=\\d)[dwb]$", "").replaceFirst("^w", "x")
        : null;
  }

  /** The symbols that are, or may be, functions. */
  private List<String> mentions(String operands) {
    List<String> symbols = new ArrayList<>(0);
    for (Matcher found = SYMBOL.matcher(operands); found.find(); ) {
      String symbol = resolved(found.group());
      if (labels.contains(symbol)
          ? isFunction(symbol)
          : operands.contains("%") || !REGISTER.matcher(symbol).matches()) {
        symbols.add(symbol);
      }
    }
    return symbols;
  }

  private void addAliases() {
    aliases.forEach(
        (alias, target) -> {
          Body own = bodies.get(resolved(alias));
          if (own != null && !alias.contains(".localalias") && !isLocalLabel(alias)) {
            own.aliases.add(alias);
            own.linkage =
                own.linkage == Linkage.LOCAL
                    ? linkages.getOrDefault(alias, Linkage.LOCAL)
                    : own.linkage;
          }
        });
  }

  private String resolved(String symbol) {
    String now = symbol;
    for (int hops = 0; hops < aliases.size() && aliases.containsKey(now); hops++) {
      now = aliases.get(now);
    }
    return now;
  }

  private boolean isLocalLabel(String name) {
    return (name.startsWith(".") && !aliases.containsKey(name))
        || name.isEmpty()
        || Character.isDigit(name.charAt(0));
  }

  private static String lastOperand(Statement statement) {
    String operands = statement.operands();
    return operands.contains("(")
        ? operands
        : operands.substring(operands.lastIndexOf(',') + 1).strip();
  }
}
