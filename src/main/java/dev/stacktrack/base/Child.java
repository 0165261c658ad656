package dev.stacktrack.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.jna.Memory;
import com.sun.jna.Native;
import com.sun.jna.StringArray;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/**
 * A helper process on pipes, in the C locale. Unlike a {@link Process}, it has a process group of
 * its own, so Ctrl-C reaches us alone and we can wind it up in order; and it can hold our standard
 * streams for a program that it starts.
 */
public final class Child {
  private static final short SET_PROCESS_GROUP = 0x02;
  private static final short SET_SIGNAL_MASK = 0x08;
  private static final int EINTR = 4;
  private static final int OPAQUE_STRUCT_BYTES = 1024;
  private static final int KEPT_ERROR_BYTES = 4096;

  private final int pid;
  private final int lentStreams;
  private final OutputStream input;
  private final InputStream output;
  private final CompletableFuture<String> errors;
  private final CompletableFuture<Integer> status;

  private Child(int pid, int lentStreams, int input, int output, int errors) throws IOException {
    this.pid = pid;
    this.lentStreams = lentStreams;
    this.input = new FileOutputStream(pathOf(input));
    this.output = new FileInputStream(pathOf(output));
    InputStream errorStream = new FileInputStream(pathOf(errors));
    this.errors = Background.compute("errors of " + pid, () -> lastWords(errorStream));
    this.status = Background.compute("wait for " + pid, () -> reap(pid));
  }

  /**
   * Starts a program.
   *
   * @param lend whether it gets our standard streams, at {@link #lentStreams()} and the two numbers
   *     after it, and the other descriptors that we inherited
   */
  public static Child start(Path program, List<String> arguments, boolean lend) {
    int[] in = pipe();
    int[] out = pipe();
    int[] err = pipe();
    List<Integer> open = Caller.openDescriptors();
    int lent = Collections.max(open) + 1;
    try (Memory actions = new Memory(OPAQUE_STRUCT_BYTES);
        Memory attributes = new Memory(OPAQUE_STRUCT_BYTES)) {
      Libc.posix_spawn_file_actions_init(actions);
      int[] streams = {in[0], out[1], err[1]};
      for (int stream = 0; stream < streams.length; stream++) {
        if (lend) {
          Libc.posix_spawn_file_actions_adddup2(actions, stream, lent + stream);
        }
        Libc.posix_spawn_file_actions_adddup2(actions, streams[stream], stream);
      }
      for (int descriptor : open) {
        if (descriptor > 2 && !(lend && Caller.descriptors().contains(descriptor))) {
          Libc.posix_spawn_file_actions_addclose(actions, descriptor);
        }
      }
      Libc.posix_spawnattr_init(attributes);
      Libc.posix_spawnattr_setflags(attributes, (short) (SET_PROCESS_GROUP | SET_SIGNAL_MASK));
      List<String> argv = new ArrayList<>(List.of(program.toString()));
      argv.addAll(arguments);
      int[] pid = new int[1];
      int error =
          Libc.posix_spawn(
              pid, program.toString(), actions, attributes, strings(argv), strings(environment()));
      Libc.posix_spawn_file_actions_destroy(actions);
      if (error != 0) {
        throw new Failure("cannot start " + program + ": " + Libc.strerror(error));
      }
      return new Child(pid[0], lent, in[1], out[0], err[0]);
    } catch (IOException e) {
      throw Failure.of("start", program, e);
    } finally {
      for (int end : new int[] {in[0], in[1], out[0], out[1], err[0], err[1]}) {
        Libc.close(end);
      }
    }
  }

  public int pid() {
    return pid;
  }

  public int lentStreams() {
    return lentStreams;
  }

  public OutputStream input() {
    return input;
  }

  public InputStream output() {
    return output;
  }

  /** How the process ended and the last that it wrote to standard error, for a message. */
  public String epitaph() {
    Duration patience = Duration.ofSeconds(1);
    String how =
        Background.await(status, patience)
            .map(s -> (s & 0x7f) == 0 ? "exit status " + (s >> 8) : "signal " + (s & 0x7f))
            .orElse("its output closed");
    String words = Background.await(errors, patience).orElse("");
    return words.isEmpty() ? how : how + ": " + words;
  }

  /** Gives the process some time to end by itself, and then kills it. */
  public void end(Duration grace) {
    if (Background.await(status, grace).isEmpty()) {
      Libc.kill(pid, Libc.SIGKILL);
      Background.await(status);
    }
  }

  private static int[] pipe() {
    int[] ends = new int[2];
    if (Libc.pipe(ends) != 0) {
      throw new Failure("cannot make a pipe: " + Libc.strerror(Native.getLastError()));
    }
    return ends;
  }

  private static String pathOf(int descriptor) {
    return "/proc/self/fd/" + descriptor;
  }

  private static StringArray strings(List<String> strings) {
    return new StringArray(strings.toArray(new String[0]), UTF_8.name());
  }

  private static List<String> environment() {
    Map<String, String> variables = new HashMap<>(System.getenv());
    variables.put("LC_ALL", "C");
    return variables.entrySet().stream().map(e -> e.getKey() + "=" + e.getValue()).toList();
  }

  private static int reap(int pid) {
    int[] status = new int[1];
    while (Libc.waitpid(pid, status, 0) < 0 && Native.getLastError() == EINTR) {
      Thread.onSpinWait();
    }
    return status[0];
  }

  private static String lastWords(InputStream stream) {
    StringBuilder text = new StringBuilder();
    byte[] buffer = new byte[KEPT_ERROR_BYTES];
    try (stream) {
      for (int n; (n = stream.read(buffer)) > 0; ) {
        text.append(new String(buffer, 0, n, UTF_8));
        text.delete(0, Math.max(0, text.length() - KEPT_ERROR_BYTES));
      }
    } catch (IOException e) {
      text.append(e.getMessage());
    }
    return text.toString().strip();
  }
}
