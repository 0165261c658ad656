package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.base.Tools;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.GdbRefusal;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.image.DwarfFile;
import dev.stacktrack.store.Database;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import java.util.function.Supplier;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    description = "Check what stacktrack needs of this machine, and say how to mend what is amiss.")
final class DoctorCommand implements Callable<Integer> {
  private static final Path PTRACE_SCOPE = Path.of("/proc/sys/kernel/yama/ptrace_scope");

  @Option(names = "--gdb", paramLabel = "PATH", description = "Which gdb; default gdb.")
  private String gdb = "gdb";

  private final List<String> lines = new ArrayList<>();
  private boolean broken;

  @Override
  public Integer call() {
    check("C library", true, this::libc);
    check("SQLite", true, this::sqlite);
    boolean hasGdb = check("gdb", true, this::gdbVersion);
    if (hasGdb) {
      check("ptrace", true, this::ptrace);
    }
    check("attaching", false, DoctorCommand::attaching);
    check(
        "libdw",
        false,
        () ->
            need(
                DwarfFile.isAvailable(),
                "no source lines or values; install Debian's libdw1, or set STACKTRACK_LIBDW"));
    check(
        "libstdc++",
        false,
        () ->
            need(
                Demangler.sourceName("_Z1fv").equals("f()"),
                "C++ names stay mangled; install Debian's libstdc++6"));
    Architecture.all()
        .forEach(
            each -> tool("--boot", each.emulator().command(), each.emulator().debianPackage()));
    tool("demo and flow", "gcc", "gcc");
    tool("SVG", "dot", "graphviz");
    Output.printLines(lines);
    return broken ? ExitStatus.FAILURE : ExitStatus.DONE;
  }

  /** The probe gives a detail, or throws with the remedy. */
  private boolean check(String name, boolean needed, Supplier<String> probe) {
    try {
      lines.add(String.format(Locale.ROOT, "%-8s %-20s %s", "ok", name, probe.get()).strip());
      return true;
    } catch (Failure e) {
      lines.add(
          String.format(
              Locale.ROOT,
              "%-8s %-20s %s",
              needed ? "BROKEN" : "limited",
              name,
              String.valueOf(e.getMessage()).replace('\n', ' ')));
      broken |= needed;
      return false;
    }
  }

  private void tool(String use, String name, String debianPackage) {
    check(
        name,
        false,
        () ->
            Tools.find(name)
                .map(Path::toString)
                .orElseThrow(
                    () ->
                        new Failure("needed for " + use + "; install Debian's " + debianPackage)));
  }

  private static String need(boolean there, String remedy) {
    if (!there) {
      throw new Failure(remedy);
    }
    return "";
  }

  private String libc() {
    try {
      return need(Libc.getpgrp() >= 0, "it doesn't answer");
    } catch (LinkageError e) {
      throw new Failure(
          "JNA's native code can't be loaded; name a folder that allows programs, as in STACKTRACK_JAVA_OPTS=-Djna.tmpdir=DIR",
          e);
    }
  }

  private String sqlite() {
    try (ScratchFolder scratch = ScratchFolder.create()) {
      return Database.change(scratch.path().resolve("test.db"), database -> "");
    } catch (Failure | LinkageError e) {
      throw new Failure(
          e.getMessage()
              + "; if /tmp allows no programs, set STACKTRACK_JAVA_OPTS=-Dorg.sqlite.tmpdir=DIR",
          e);
    }
  }

  private String gdbVersion() {
    try (Gdb running = Gdb.start(gdb, false)) {
      running.source("common.gdb");
      return running.run(MiCommand.console("show version")).lines().findFirst().orElse("");
    } catch (GdbLost | GdbRefusal e) {
      throw new Failure(
          e.getMessage() + "; install Debian's package gdb, or name a working one with --gdb", e);
    }
  }

  private String ptrace() {
    Tools.Ended tried =
        Tools.run(
            Path.of("/"),
            () -> {},
            List.of(
                Tools.require(gdb, "gdb").toAbsolutePath().toString(),
                "--nx",
                "--batch",
                "--readnever",
                "-ex",
                "starti",
                "/bin/sh"));
    return need(
        tried.status() == 0,
        "gdb can't run a program ("
            + tried.printed().strip().lines().findFirst().orElse("")
            + "); in a container, add --cap-add=SYS_PTRACE, and have kernel.yama.ptrace_scope below 2");
  }

  private static String attaching() {
    String scope = Files.isReadable(PTRACE_SCOPE) ? TextFile.read(PTRACE_SCOPE).strip() : "0";
    boolean root = System.getProperty("user.name").equals("root");
    return need(
        scope.equals("0") || (root && !scope.equals("3")),
        "kernel.yama.ptrace_scope is "
            + scope
            + ", so --pid is refused; run as root, or sysctl kernel.yama.ptrace_scope=0");
  }
}
