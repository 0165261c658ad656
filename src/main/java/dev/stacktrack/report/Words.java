package dev.stacktrack.report;

import java.util.Locale;

/** Small pieces of text for people. */
public final class Words {
  private static final int COMMENT_COLUMN = 56;

  /** Beyond this depth, lines give their depth as a number rather than move further right. */
  private static final int DEEPEST_INDENT = 60;

  private Words() {}

  static String indent(int depth) {
    return "  ".repeat(Math.min(depth, DEEPEST_INDENT))
        + (depth > DEEPEST_INDENT ? "<" + depth + "> " : "");
  }

  /** "1 call", "2,500 calls". */
  public static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }

  /** A line with a comment in a column to its right. */
  static String withComment(String line, String comment) {
    return comment.isEmpty()
        ? line
        : line + " ".repeat(Math.max(2, COMMENT_COLUMN - line.length())) + comment;
  }
}
