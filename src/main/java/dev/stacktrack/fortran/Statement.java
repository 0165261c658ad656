package dev.stacktrack.fortran;

/**
 * One statement, with its continuations joined and no comments.
 *
 * @param file where line markers, or an include line, say that it is from
 * @param first the index of its first line among those of the file that was read, or of the line
 *     that included it
 */
public record Statement(String text, String file, int line, int first, int last) {
  /** With a blank only between two words. */
  public String normalised() {
    StringBuilder out = new StringBuilder();
    char quote = 0;
    boolean gap = false;
    for (int at = 0; at < text.length(); at++) {
      char c = text.charAt(at);
      if (quote == 0 && c <= ' ') {
        gap = true;
        continue;
      }
      if (gap
          && !out.isEmpty()
          && Lexer.isWordPart(c)
          && Lexer.isWordPart(out.charAt(out.length() - 1))) {
        out.append(' ');
      }
      out.append(c);
      gap = false;
      quote = Lexer.quoteAfter(quote, c);
    }
    return out.toString();
  }
}
