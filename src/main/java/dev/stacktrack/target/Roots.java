package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.Xrefs;
import java.util.List;
import java.util.Map;

/** Finds the functions at which recording starts. */
public final class Roots {
  /** System calls whose handler has another name, because an older call took theirs. */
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

  private Roots() {}

  public static List<Function> named(String name, Image image, Xrefs xrefs) {
    List<Function> found = xrefs.require(name, image.module());
    List<Function> defined = found.stream().filter(function -> function.address() != null).toList();
    if (defined.isEmpty()) {
      throw new Failure(
          "%s is a library's function; give a --root that %s defines, such as %s"
              .formatted(
                  name,
                  image.module(),
                  xrefs.callers(found.get(0)).stream().sorted().findFirst().orElse("main")));
    }
    return defined;
  }

  public static List<Function> ofSystemCall(String name, Image image, Xrefs xrefs) {
    if (!image.isKernel()) {
      throw new Failure(
          "--syscall needs a kernel, and "
              + image.module()
              + " is none; add --boot debian, or"
              + " --remote with the kernel's vmlinux as --image");
    }
    List<String> prefixes =
        List.of(image.architecture().linux().handlerPrefix() + "sys_", "SyS_", "sys_");
    for (String prefix : prefixes) {
      List<Function> found = xrefs.find(prefix + HANDLERS.getOrDefault(name, name));
      if (!found.isEmpty()) {
        return found;
      }
    }
    List<String> known =
        prefixes.stream()
            .map(
                prefix ->
                    xrefs.names(prefix).stream()
                        .map(each -> each.substring(prefix.length()))
                        .toList())
            .filter(names -> !names.isEmpty())
            .findFirst()
            .orElse(List.of());
    throw new Failure(image.module() + " has no system call " + name + Xrefs.suggest(name, known));
  }
}
