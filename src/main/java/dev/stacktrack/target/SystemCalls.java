package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Names;
import dev.stacktrack.image.Image;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/** A kernel's system calls and their handlers, whichever way its version names them. */
public final class SystemCalls {
  /** Those whose handler has another name, because an older call took theirs. */
  private static final Map<String, String> HANDLERS =
      Map.of(
          "stat",
          "newstat",
          "fstat",
          "newfstat",
          "lstat",
          "newlstat",
          "uname",
          "newuname",
          "sendfile",
          "sendfile64",
          "umount2",
          "umount");

  private final Image image;
  private final Names functions;

  /** From Linux 4.17, the architecture's; before that, {@code sys_} is an alias of {@code SyS_}. */
  private final List<String> prefixes;

  public SystemCalls(Image image, Names functions) {
    if (!image.isKernel()) {
      throw new Failure(
          "--syscall needs a kernel, and "
              + image.module()
              + " is none; add --boot debian, or --remote with the kernel's vmlinux as --image");
    }
    this.image = image;
    this.functions = functions;
    this.prefixes = List.of(image.architecture().kernel().handlerPrefix() + "sys_", "SyS_", "sys_");
  }

  /** As programs name them, sorted. */
  public List<String> names() {
    Map<String, String> renamed = new HashMap<>();
    HANDLERS.forEach((name, handler) -> renamed.put(handler, name));
    Set<String> names = new TreeSet<>();
    for (String prefix : prefixes) {
      for (String symbol :
          functions.sourceNames().stream().filter(each -> each.startsWith(prefix)).toList()) {
        String name = symbol.substring(prefix.length());

        if (!name.equals("ni_syscall") && (!HANDLERS.containsKey(name) || find(name).isPresent())) {
          names.add(renamed.getOrDefault(name, name));
        }
      }
      if (!names.isEmpty() && prefix.equals(prefixes.get(0))) {
        break;
      }
    }
    return List.copyOf(names);
  }

  public Function handlerOf(String name) {
    return find(name)
        .orElseThrow(
            () ->
                new Failure(
                    image.module()
                        + " has no system call "
                        + name
                        + Spelling.suggest(name, names())));
  }

  /** The handler itself comes before any part that the compiler split off it. */
  private Optional<Function> find(String name) {
    return prefixes.stream()
        .flatMap(prefix -> functions.functions(prefix + HANDLERS.getOrDefault(name, name)).stream())
        .filter(function -> function.address() != null && !function.isPart())
        .findFirst();
  }
}
