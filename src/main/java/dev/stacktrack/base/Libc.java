package dev.stacktrack.base;

import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Pointer;

/** The calls of the C library that Java has no counterpart of. */
public final class Libc {
  public static final int SIGKILL = 9;
  public static final int SIGTERM = 15;
  public static final int SIGCONT = 18;
  public static final int SIGSTOP = 19;

  static {
    Native.register(Libc.class, NativeLibrary.getProcess());
  }

  private Libc() {}

  public static native int kill(int pid, int signal);

  public static native int getpgrp();

  public static native int tcgetpgrp(int descriptor);

  public static native int ioctl(int descriptor, long request, short[] result);

  public static native void free(Pointer memory);

  public static native int open(String path, int flags);

  public static native int close(int descriptor);

  static native int pipe(int[] ends);

  static native int waitpid(int pid, int[] status, int options);

  public static native String strerror(int error);

  static native int posix_spawn(
      int[] pid, String path, Pointer actions, Pointer attributes, Pointer argv, Pointer envp);

  static native int posix_spawn_file_actions_init(Pointer actions);

  static native int posix_spawn_file_actions_destroy(Pointer actions);

  static native int posix_spawn_file_actions_adddup2(Pointer actions, int from, int to);

  static native int posix_spawn_file_actions_addclose(Pointer actions, int descriptor);

  static native int posix_spawnattr_init(Pointer attributes);

  static native int posix_spawnattr_setflags(Pointer attributes, short flags);
}
