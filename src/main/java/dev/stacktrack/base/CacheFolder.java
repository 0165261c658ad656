package dev.stacktrack.base;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Folders under {@code $XDG_CACHE_HOME/stacktrack}. All that is in them can be made again. */
public final class CacheFolder {
  private CacheFolder() {}

  public static Path named(String name) {
    String configured = System.getenv().getOrDefault("XDG_CACHE_HOME", "");
    String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
    Path base = configured.startsWith("/") ? Path.of(configured) : Path.of(home, ".cache");
    Path folder = base.resolve("stacktrack").resolve(name);
    try {
      return Files.createDirectories(folder);
    } catch (IOException e) {
      String cause = Failure.of("make the cache folder", folder, e).getMessage();
      throw new Failure(cause + "; set XDG_CACHE_HOME to a folder that you can write", e);
    }
  }
}
