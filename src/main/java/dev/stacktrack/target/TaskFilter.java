package dev.stacktrack.target;

import org.jspecify.annotations.Nullable;

/**
 * Which of a kernel's tasks to trace.
 *
 * @param comm how its name begins
 * @param notComm the name of tasks to pass over, along with the kernel's own threads
 */
public record TaskFilter(@Nullable String comm, @Nullable Long pid, @Nullable String notComm) {
  public boolean isEmpty() {
    return comm == null && pid == null && notComm == null;
  }

  TaskFilter excluding(String name) {
    return new TaskFilter(comm, pid, name);
  }
}
