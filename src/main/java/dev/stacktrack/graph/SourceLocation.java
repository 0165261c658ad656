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

  @Override
  public String toString() {
    return line > 0 ? file + ":" + line : file;
  }
}
