package dev.stacktrack.load;

import dev.stacktrack.base.Failure;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.FileSystems;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.PathMatcher;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.PatternSyntaxException;

/** Turns the files, folders and globs that a user names into files. */
public final class Inputs {
  /** Files that a folder is not searched for, so that a source tree is quick to search. */
  private static final Set<String> PASSED_OVER =
      Set.of(
          "c", "h", "cc", "hh", "cpp", "hpp", "o", "a", "d", "S", "f90", "F90", "mod", "py", "sh",
          "rst", "md", "yaml", "dts", "dtsi", "html", "png", "svg");

  private Inputs() {}

  /** All under a folder, sorted, without hidden files and folders. */
  public static List<Path> files(Path folder) {
    return walk(folder, Integer.MAX_VALUE);
  }

  /** Those that may be inputs. */
  static List<Path> under(Path folder) {
    List<Path> found = new ArrayList<>();
    for (Path file : files(folder)) {
      String name = String.valueOf(file.getFileName());
      if (!PASSED_OVER.contains(name.substring(name.lastIndexOf('.') + 1))
          && Files.isRegularFile(file)) {
        found.add(file);
      }
    }
    return found;
  }

  /** The path itself if it exists or has no wildcard. {@code **} spans folders, or none. */
  public static List<Path> matching(Path pattern) {
    int fixed = 0;
    Path root = Objects.requireNonNullElse(pattern.getRoot(), Path.of(""));
    while (fixed < pattern.getNameCount()
        && (!hasWildcard(pattern.getName(fixed).toString())
            || Files.exists(root.resolve(pattern.subpath(0, fixed + 1))))) {
      fixed++;
    }
    if (fixed == pattern.getNameCount()) {
      return List.of(pattern);
    }
    Path folder = fixed == 0 ? root : root.resolve(pattern.subpath(0, fixed));
    int depth =
        pattern.toString().contains("**") ? Integer.MAX_VALUE : pattern.getNameCount() - fixed;
    Predicate<Path> matcher = matcher(pattern.subpath(fixed, pattern.getNameCount()));
    List<Path> found = new ArrayList<>();
    for (Path file : Files.isDirectory(folder) ? walk(folder, depth) : List.<Path>of()) {
      if (matcher.test(folder.relativize(file))) {
        found.add(file);
      }
    }

    if (found.isEmpty()) {
      throw new Failure("no file matches " + pattern);
    }
    return found;
  }

  /** Whether a path is a glob's, or spelled as the glob is. */
  public static Predicate<Path> matcher(Path pattern) {
    String glob = pattern.toString();
    try {
      // Braces don't nest.
      PathMatcher matcher =
          FileSystems.getDefault()
              .getPathMatcher(
                  "glob:"
                      + (glob.matches("(?s).*\\{[^}]*\\*\\*.*")
                          ? glob
                          : glob.replace("**/", "{**/,}")));
      return path -> path.equals(pattern) || matcher.matches(path);
    } catch (PatternSyntaxException noGlob) {
      return pattern::equals;
    }
  }

  /** For {@code x.o}, a dump such as {@code x.o.253r.expand} or {@code x.c.253r.expand}. */
  public static Optional<Path> dumpBeside(Path object) {
    String stem = String.valueOf(object.getFileName()).replaceFirst("o$", "");
    String[] names =
        object
            .resolveSibling(".")
            .toFile()
            .list(
                (folder, name) ->
                    name.startsWith(stem)
                        && name.substring(stem.length()).matches("([\\w+]+\\.)?\\d+r\\.expand"));
    return Arrays.stream(Objects.requireNonNullElse(names, new String[0]))
        .sorted()
        .map(object::resolveSibling)
        .findFirst();
  }

  /** Whether a file lies under a folder that was given. */
  static boolean isWithin(Path file, Path given) {
    try {
      return Files.isDirectory(given) && file.startsWith(given.toRealPath());
    } catch (IOException e) {
      throw Failure.of("read", given, e);
    }
  }

  private static boolean hasWildcard(String name) {
    return name.indexOf('*') >= 0
        || name.indexOf('?') >= 0
        || name.indexOf('[') >= 0
        || name.indexOf('{') >= 0;
  }

  /** Links to folders are not followed, but for the one that is named. */
  private static List<Path> walk(Path folder, int depth) {
    List<Path> found = new ArrayList<>();
    Path start = folder.resolve(".");
    try {
      Files.walkFileTree(
          start,
          Set.of(),
          depth,
          new SimpleFileVisitor<>() {
            @Override
            public FileVisitResult preVisitDirectory(Path each, BasicFileAttributes facts) {
              return !each.equals(start) && isHidden(each)
                  ? FileVisitResult.SKIP_SUBTREE
                  : FileVisitResult.CONTINUE;
            }

            @Override
            public FileVisitResult visitFile(Path each, BasicFileAttributes facts) {
              if (!isHidden(each)) {
                found.add(folder.resolve(each.subpath(start.getNameCount(), each.getNameCount())));
              }
              return FileVisitResult.CONTINUE;
            }
          });
    } catch (IOException e) {
      throw Failure.of(
          "read",
          e instanceof FileSystemException system ? String.valueOf(system.getFile()) : folder,
          e);
    }
    Collections.sort(found);
    return found;
  }

  private static boolean isHidden(Path path) {
    return String.valueOf(path.getFileName()).startsWith(".");
  }
}
