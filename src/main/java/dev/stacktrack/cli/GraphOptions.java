package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.load.Inputs;
import dev.stacktrack.load.Loading;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Linker;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.UnitTables;
import dev.stacktrack.store.Xrefs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where a command finds the static graph. */
final class GraphOptions {
  static final String DEFAULT_DATABASE = "stacktrack.db";

  /**
   * A graph that was read.
   *
   * @param builds the build ids of the images in it
   */
  record Loaded(CallGraph graph, Set<String> builds) {
    /** Closes the database. */
    static Loaded of(Database open) {
      try (open) {
        return new Loaded(Xrefs.graph(open), Xrefs.buildIds(open));
      }
    }
  }

  @Option(
      names = "--db",
      paramLabel = "FILE",
      description = "The database, or any input of index; default " + DEFAULT_DATABASE + ".")
  private @Nullable Path database;

  @Option(
      names = "--image",
      paramLabel = "ELF",
      description = "An image instead, indexed on first use.")
  private @Nullable Path image;

  boolean isGiven() {
    return image != null || database != null;
  }

  CallGraph graph() {
    return load().graph;
  }

  Loaded load() {
    check();
    return image != null ? Loaded.of(openImage(image)) : read(source());
  }

  /** As units that can be linked with others. */
  List<Unit> units() {
    check();
    if (image == null && !isDatabase(source())) {
      return Loading.units(List.of(source()), Terminal.ERRORS);
    }
    try (Database open = image != null ? openImage(image) : Database.open(source())) {
      return new UnitTables(open).read();
    }
  }

  /** A database, or any other input. */
  static Loaded read(Path path) {
    if (isDatabase(path)) {
      return Loaded.of(Database.open(path));
    }
    List<Unit> units = Loading.units(List.of(path), Terminal.ERRORS);
    return new Loaded(
        Linker.link(units, Terminal.ERRORS),
        units.stream()
            .map(unit -> unit.origin().buildId())
            .filter(Objects::nonNull)
            .collect(Collectors.toSet()));
  }

  /** Where what is made by hand is kept. */
  Path database() {
    return database != null ? database : Path.of(DEFAULT_DATABASE);
  }

  /** The file that the user named, for messages. */
  Path source() {
    return image != null ? image : database();
  }

  /** What isn't there is missed as a database. */
  private static boolean isDatabase(Path path) {
    return Database.isOurs(path)
        || (!Files.exists(path) && Inputs.matching(path).equals(List.of(path)));
  }

  private static Database openImage(Path file) {
    return IndexCache.open(Image.open(file), Terminal.ERRORS);
  }

  private void check() {
    if (image != null && database != null) {
      throw new Failure("give --db or --image, not both");
    }
  }
}
