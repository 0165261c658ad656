package dev.stacktrack.testing;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.ScratchFolder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A test's own folder, in which it compiles programs and runs stacktrack as a user would. */
public final class Workspace {
  public static final Path PROJECT = Path.of("").toAbsolutePath();
  public static final Path LAUNCHER = PROJECT.resolve("stacktrack");

  /** Indexes are made anew with each build; Debian's kernel is fetched once for each machine. */
  private static final Path CACHE = makeCache();

  private final Path folder;
  private final Map<String, String> environment = new HashMap<>();

  public Workspace(Path folder) {
    this.folder = folder;
    environment.put("XDG_CACHE_HOME", CACHE.toString());
  }

  public Path path(String name) {
    return folder.resolve(name);
  }

  public Workspace set(String variable, Object value) {
    environment.put(variable, value.toString());
    return this;
  }

  public Path write(String name, String content) {
    try {
      return Files.writeString(path(name), content);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Compiles with -g to ./program.
   *
   * @param command flags, and sources of this folder, samples/ or src/test/programs/; the word
   *     arm64 cross-compiles
   */
  public Path compile(String command) {
    List<String> words = new ArrayList<>();
    for (String word : command.split(" ", -1)) {
      if (word.matches(".*\\.cc?") && !Files.exists(path(word))) {
        Path sample = PROJECT.resolve("samples").resolve(word);
        tool(
            "cp",
            Files.exists(sample) ? sample : PROJECT.resolve("src/test/programs").resolve(word),
            ".");
      }
      words.add(word);
    }
    tool(
        words.remove("arm64") ? "aarch64-linux-gnu-gcc" : command.contains(".cc") ? "g++" : "gcc",
        "-g",
        "-I",
        PROJECT.resolve("samples"),
        words.contains("-o") ? List.of() : List.of("-o", "program"),
        words);
    return path("program");
  }

  public Running.Result tool(Object... command) {
    return start(command).finish().succeeded();
  }

  public Running start(Object... command) {
    ProcessBuilder builder = new ProcessBuilder(Running.words(command)).directory(folder.toFile());
    builder.environment().putAll(environment);
    return new Running(builder);
  }

  /** Starts stacktrack. SIGINT is ignored in a test run that a script put in the background. */
  public Running launch(Object... arguments) {
    return start("env", "--default-signal", LAUNCHER, Arrays.asList(arguments));
  }

  /** Starts stacktrack on a terminal of its own. */
  public Running inTerminal(String command) {
    set("S", LAUNCHER).set("TERM", "xterm").set("SHELL", "/bin/sh");
    return start(
        "env",
        "--default-signal",
        "script",
        "-qec",
        "stty cols 100 rows 30; exec \"$S\" " + command,
        "/dev/null");
  }

  public Running.Result stacktrack(Object... arguments) {
    return launch(arguments).finish();
  }

  /** Runs a trace that must be complete. */
  public TraceFile trace(Object... arguments) {
    stacktrack("trace", Arrays.asList(arguments)).succeeded();
    TraceFile trace = saved();
    assertThat(trace.at("/end/complete")).isEqualTo("true");
    return trace;
  }

  public TraceFile saved() {
    return new TraceFile(path("trace.json"));
  }

  /** Runs a command that must be refused, and gives its message. */
  public String refusal(Object... arguments) {
    Running.Result result = stacktrack(arguments);
    assertThat(result.status()).as("exit status; it said:%n%s", result.err()).isEqualTo(2);
    assertThat(result.err())
        .startsWith("stacktrack: ")
        .doesNotContain("\tat ", "internal error", "Exception");
    assertThat(folder.toFile().list()).noneMatch(name -> name.endsWith(".part"));
    return result.err();
  }

  private static Path makeCache() {
    Path cache = ScratchFolder.at(PROJECT.resolve("target/test-cache")).path();
    try {
      Files.createSymbolicLink(
          Files.createDirectory(cache.resolve("stacktrack")).resolve("kernels"),
          CacheFolder.named("kernels"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return cache;
  }
}
