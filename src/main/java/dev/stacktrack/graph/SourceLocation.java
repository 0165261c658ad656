package dev.stacktrack.graph;

import org.jspecify.annotations.Nullable;

/**
 * Where a function is defined.
 *
 * @param directory where the compiler ran; a relative {@code file} starts there
 * @param line 0 if unknown
 */
public record SourceLocation(@Nullable String directory, String file, int line) {
  /** The file, joined to the directory. */
  public String path() {
    return directory == null || file.startsWith("/") ? file : directory + "/" + file;
  }

  /** Whether one file's path ends with the other's, as far as both are known. */
  public static boolean mayBeOneFile(@Nullable SourceLocation one, @Nullable SourceLocation other) {
    if (one == null || other == null) {
      return true;
    }
    String a = "/" + withoutDots(one.file);
    String b = "/" + withoutDots(other.file);
    return a.endsWith(b) || b.endsWith(a);
  }

  private static String withoutDots(String file) {
    return file.substring(file.lastIndexOf("./") < 0 ? 0 : file.lastIndexOf("./") + 2);
  }

  @Override
  public String toString() {
    return line > 0 ? file + ":" + line : file;
  }
}
