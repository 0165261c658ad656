package dev.stacktrack.image;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Knows by their symbols the pieces of code that stand between a call and its function. */
public final class Plumbing {
  private static final Pattern RETURNS_ONLY =
      Pattern.compile(
          "(__x86|srso|srso_alias|retbleed|its|call_depth|zen)_return_thunk|__x86_return_skl"
              + "|(srso|srso_alias|retbleed|zen)_(untrain|safe)_ret"
              + "|__fentry__|ftrace_caller|ftrace_regs_caller|__(x86|i686)\\.get_pc_thunk\\.\\w+");

  private static final Pattern THUNK =
      Pattern.compile(
          "(?:__x86_indirect_(?:its_|call_|jump_)?thunk|__llvm_(?:external_)?retpoline)_([re]\\w+)");

  private Plumbing() {}

  public static boolean onlyReturns(String symbol) {
    // Most symbols are ruled out without the pattern.
    boolean likely =
        symbol.contains("_thunk")
            || symbol.endsWith("_ret")
            || symbol.endsWith("_skl")
            || symbol.startsWith("__fentry")
            || symbol.startsWith("ftrace_");
    return likely && RETURNS_ONLY.matcher(symbol).matches();
  }

  /** Whether a call of it goes on to a function that its symbol doesn't tell. */
  public static boolean hidesCallee(String symbol) {
    return isTrampoline(symbol) || thunkRegister(symbol).isPresent();
  }

  /** Of a kernel's static call. */
  static boolean isTrampoline(String symbol) {
    return symbol.startsWith("__SCT__");
  }

  /** For a retpoline thunk, the register through which it calls. */
  static Optional<String> thunkRegister(String symbol) {
    Matcher thunk =
        symbol.startsWith("__x86_") || symbol.startsWith("__llvm_") ? THUNK.matcher(symbol) : null;
    return thunk != null && thunk.matches() ? Optional.of(thunk.group(1)) : Optional.empty();
  }
}
