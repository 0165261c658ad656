package dev.stacktrack.graph;

import dev.stacktrack.base.Failure;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/** A shell-like pattern for names: {@code *}, {@code ?} and {@code [a-z]}. */
public final class Glob {
  private final String text;
  private final Pattern pattern;

  public Glob(String glob) {
    text = glob;
    StringBuilder regex = new StringBuilder();
    for (int at = 0; at < glob.length(); at++) {
      char c = glob.charAt(at);
      // A bracket that nothing closes is itself, and so is the one in "operator[]".
      int close = c == '[' && !glob.startsWith("[]", at) ? glob.indexOf(']', at + 2) : -1;
      if (close > 0) {
        regex.append(characterClass(glob.substring(at + 1, close)));
        at = close;
      } else {
        regex.append(c == '*' ? ".*" : c == '?' ? "." : literal(c));
      }
    }
    try {
      pattern = Pattern.compile(regex.toString(), Pattern.DOTALL);
    } catch (PatternSyntaxException e) {
      throw new Failure("the pattern " + glob + " has a bad range in brackets", e);
    }
  }

  public boolean matches(String name) {
    return pattern.matcher(name).matches();
  }

  /** Whether it matches any of the ways to name a function; a C++ name needs no parameters. */
  public boolean matches(Function function) {
    String name = function.name();
    int parameters = name.indexOf('(');
    return matches(function.id())
        || matches(function.symbol())
        || matches(name)
        || (parameters > 0 && matches(name.substring(0, parameters)));
  }

  private static String characterClass(String members) {
    boolean negated = members.length() > 1 && "!^".indexOf(members.charAt(0)) >= 0;
    StringBuilder regex = new StringBuilder(negated ? "[^" : "[");
    for (int at = negated ? 1 : 0; at < members.length(); at++) {
      regex.append(members.charAt(at) == '-' ? "-" : literal(members.charAt(at)));
    }
    return regex.append(']').toString();
  }

  private static String literal(char c) {
    return c < 128 && !Character.isLetterOrDigit(c) ? "\\" + c : String.valueOf(c);
  }

  @Override
  public String toString() {
    return text;
  }
}
