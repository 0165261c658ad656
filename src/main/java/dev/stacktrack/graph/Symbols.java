package dev.stacktrack.graph;

import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What compilers' symbol names tell. */
public final class Symbols {
  private static final Pattern CLONE_WORD =
      Pattern.compile("isra|part|constprop|lto_priv|llvm|localalias|specialized|__uniq|cold|\\d+");

  private static final Pattern COLD = Pattern.compile("\\.cold(\\.\\d+)?$");

  private Symbols() {}

  /** For {@code f.isra.0}, {@code .isra.0}; empty for a symbol that is no clone's. */
  public static String cloneSuffix(String symbol) {
    int start = symbol.length();
    for (int dot;
        (dot = symbol.lastIndexOf('.', start - 1)) > 0
            && CLONE_WORD.matcher(symbol).region(dot + 1, start).matches(); ) {
      start = dot;
    }
    return symbol.startsWith(".") ? "" : symbol.substring(start);
  }

  public static String withoutCloneSuffix(String symbol) {
    return symbol.substring(0, symbol.length() - cloneSuffix(symbol).length());
  }

  /** For {@code f.cold}, the symbol of the function that it is a piece of. */
  public static Optional<String> parentOfColdPart(String symbol) {
    if (!symbol.contains(".cold")) {
      return Optional.empty();
    }
    Matcher suffix = COLD.matcher(symbol);
    return suffix.find() ? Optional.of(symbol.substring(0, suffix.start())) : Optional.empty();
  }

  /** A name for code that has none. */
  public static String unnamed(Address address) {
    return "sub_" + Long.toHexString(address.bits());
  }
}
