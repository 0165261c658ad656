package dev.stacktrack.base;

/** Keeps text from a file from acting on the terminal that shows it. */
public final class Printable {
  private Printable() {}

  /** One line, with each control character replaced. */
  public static String of(String text) {
    char[] characters = text.toCharArray();
    for (int i = 0; i < characters.length; i++) {
      characters[i] = Character.isISOControl(characters[i]) ? '?' : characters[i];
    }
    return new String(characters);
  }
}
