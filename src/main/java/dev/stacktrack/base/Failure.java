package dev.stacktrack.base;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;

/** A fault that the user can mend. The message names the cause and, where known, the remedy. */
public class Failure extends RuntimeException {
  private static final long serialVersionUID = 1;

  public Failure(String message) {
    super(message);
  }

  public Failure(String message, Throwable cause) {
    super(message, cause);
  }

  /** For example {@code Failure.of("read", path, e)}: "cannot read PATH: no such file". */
  public static Failure of(String verb, Object subject, IOException cause) {
    return new Failure("cannot " + verb + " " + subject + ": " + reason(cause), cause);
  }

  /** For a bad line in a file: "FILE:12: problem". */
  public static Failure at(Object file, long line, String problem) {
    return new Failure(file + ":" + line + ": " + problem);
  }

  private static String reason(IOException e) {
    if (e instanceof NoSuchFileException) {
      return "no such file or folder";
    }
    if (e instanceof AccessDeniedException) {
      return "permission denied";
    }
    if (e instanceof FileAlreadyExistsException exists) {
      return exists.getFile() + " is in the way";
    }
    if (e instanceof FileSystemException system && system.getReason() != null) {
      return system.getReason();
    }
    return String.valueOf(e.getMessage());
  }
}
