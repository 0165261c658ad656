package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Caller;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Resources;
import dev.stacktrack.base.Tools;
import dev.stacktrack.image.ElfFile;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.compress.archivers.cpio.CpioArchiveEntry;
import org.apache.commons.compress.archivers.cpio.CpioArchiveOutputStream;
import org.apache.commons.compress.archivers.cpio.CpioConstants;

/** A guest's whole file system: one program, the libraries it needs, and an init that runs it. */
final class Initramfs {
  /** Also the name of every task that is not the program's, which is how they are told apart. */
  static final String INIT = "stacktrack-init";

  private static final Pattern LIBRARY =
      Pattern.compile("(?m)^\\s*(?:.* => )?(/.*) \\(0x\\p{XDigit}+\\)$");
  private static final Pattern MISSING = Pattern.compile("(\\S+) => not found");
  private static final Pattern INTERPRETER = Pattern.compile("#! *(/\\S+)(?: +(\\S+))?");
  private static final int CONSOLE_MAJOR = 5;
  private static final String TOOLS = "/.stacktrack/";
  private static final Map<String, String> PACKAGES = Map.of("stty", "coreutils", "insmod", "kmod");

  private final CpioArchiveOutputStream archive;
  private final Set<Path> added = new HashSet<>(Set.of(Path.of("/")));

  private Initramfs(CpioArchiveOutputStream archive) {
    this.archive = archive;
  }

  static void write(Path file, GuestSetup setup, Messages messages) {
    try (CpioArchiveOutputStream archive =
        new CpioArchiveOutputStream(
            new BufferedOutputStream(Files.newOutputStream(file)), UTF_8.name())) {
      Initramfs initramfs = new Initramfs(archive);
      initramfs.fill(setup);
      List<String> tools = new ArrayList<>(List.of("sh", "mount", "stty"));
      tools.addAll(setup.modules().loads().isEmpty() ? List.of() : List.of("insmod"));
      if (setup.architecture().isHost()) {
        initramfs.addOwnPrograms(tools, setup.command().get(0));
      } else {
        initramfs.addForeignPrograms(
            tools, setup, DebianKernel.busybox(setup.architecture(), messages));
      }
    } catch (IOException e) {
      throw Failure.of("write", file, e);
    }
  }

  private void addOwnPrograms(List<String> tools, String name) throws IOException {
    for (String tool : tools) {
      Path own =
          Tools.find("/bin/" + tool)
              .or(() -> Tools.find("/sbin/" + tool))
              .orElseGet(() -> Tools.require(tool, PACKAGES.getOrDefault(tool, tool)));
      copy(own, TOOLS + tool);
    }
    Path program = ProgramTarget.locate(name);
    if (ElfFile.isElf(program) && !ElfFile.open(program).architecture().isHost()) {
      throw new Failure(name + " is for another architecture than the kernel");
    }
    copy(program, program.toAbsolutePath().normalize().toString());
    Path libraryCache = Path.of("/etc/ld.so.cache");
    if (Files.exists(libraryCache)) {
      file(libraryCache, Files.readAllBytes(libraryCache));
    }
  }

  /** This computer has no libraries for them. BusyBox's shell finds its own commands by name. */
  private void addForeignPrograms(List<String> tools, GuestSetup setup, Path busybox)
      throws IOException {
    for (String tool : tools) {
      copy(busybox, TOOLS + tool);
    }
    String name = setup.command().get(0);
    if (name.contains("/")) {
      Path program = ProgramTarget.locate(name);
      ElfFile elf = ElfFile.isElf(program) ? ElfFile.open(program) : null;
      if (elf == null
          || elf.section(".interp").isPresent()
          || !elf.architecture().name().equals(setup.architecture().name())) {
        throw new Failure(
            "%s is no static %s program; build it so, or name one of BusyBox's commands, such as sh"
                .formatted(name, setup.architecture().name()));
      }
      copy(program, program.toAbsolutePath().normalize().toString());
    }
  }

  private void fill(GuestSetup setup) throws IOException {

    Path here = Path.of("").toAbsolutePath();
    for (Path folder :
        List.of(Path.of("/dev"), Path.of("/proc"), Path.of("/sys"), Path.of("/tmp"), here)) {
      folder(folder);
    }
    CpioArchiveEntry console = entry(Path.of("/dev/console"), CpioConstants.C_ISCHR | 0600, 0);
    console.setRemoteDeviceMaj(CONSOLE_MAJOR);
    console.setRemoteDeviceMin(1);
    put(console, new byte[0]);
    for (GuestModules.Load load : setup.modules().loads()) {
      file(Path.of(TOOLS + load.file().getFileName()), Files.readAllBytes(load.file()));
    }
    file(Path.of(TOOLS + "command"), commandScript(here, setup));

    file(Path.of("/" + INIT), Resources.text("dev/stacktrack/target/init.sh").getBytes(UTF_8));
  }

  private static byte[] commandScript(Path folder, GuestSetup setup) {
    StringBuilder script =
        new StringBuilder("cd " + quoted(folder.toString().getBytes(UTF_8)) + "\n");
    for (String name : List.of("PATH", "LD_LIBRARY_PATH")) {
      String value = System.getenv(name);
      if (value != null) {
        script
            .append("export ")
            .append(name)
            .append('=')
            .append(quoted(value.getBytes(UTF_8)))
            .append('\n');
      }
    }
    for (GuestModules.Load load : setup.modules().loads()) {
      script.append("load ").append(quoted((TOOLS + load.file().getFileName()).getBytes(UTF_8)));
      load.parameters().forEach(word -> script.append(' ').append(quoted(word.getBytes(UTF_8))));
      script.append('\n');
    }
    script.append("set --");
    Caller.bytesOf(setup.command()).forEach(word -> script.append(' ').append(quoted(word)));
    return script.append('\n').toString().getBytes(ISO_8859_1);
  }

  /** One word for the shell, a character for each byte. */
  private static String quoted(byte[] word) {
    return "'" + new String(word, ISO_8859_1).replace("'", "'\\''") + "'";
  }

  private void copy(Path program, String place) throws IOException {
    byte[] content = Files.readAllBytes(program);
    if (!file(Path.of(place), content)) {
      return;
    }
    Matcher script =
        INTERPRETER.matcher(new String(content, 0, Math.min(content.length, 256), UTF_8));
    if (script.lookingAt()) {
      copy(Path.of(script.group(1)), script.group(1));
      if (script.group(1).endsWith("/env") && script.group(2) != null) {
        Path interpreter = ProgramTarget.locate(script.group(2)).toAbsolutePath();
        copy(interpreter, interpreter.toString());
      }
    } else if (ElfFile.open(program).section(".interp").isPresent()) {
      for (Path library : librariesOf(program)) {
        if (!added.contains(library.normalize())) {
          file(library.normalize(), Files.readAllBytes(library));
        }
      }
    }
  }

  private static List<Path> librariesOf(Path program) {
    String listing =
        Tools.output(Path.of("").toAbsolutePath(), "ldd", program.toAbsolutePath().toString());
    Matcher missing = MISSING.matcher(listing);
    if (missing.find()) {
      throw new Failure(
          program + " needs " + missing.group(1) + ", which was not found; set LD_LIBRARY_PATH");
    }
    return LIBRARY.matcher(listing).results().map(found -> Path.of(found.group(1))).toList();
  }

  /** False if the archive has the path already. */
  private boolean file(Path path, byte[] content) throws IOException {
    folder(requireNonNull(path.getParent()));
    boolean isNew = added.add(path);
    if (isNew) {
      put(entry(path, CpioConstants.C_ISREG | 0755, content.length), content);
    }
    return isNew;
  }

  private void folder(Path path) throws IOException {
    if (added.add(path)) {
      folder(requireNonNull(path.getParent()));
      put(entry(path, CpioConstants.C_ISDIR | 0755, 0), new byte[0]);
    }
  }

  private static CpioArchiveEntry entry(Path path, int mode, long size) {
    CpioArchiveEntry entry = new CpioArchiveEntry(path.toString().substring(1), size);
    entry.setMode(mode);
    return entry;
  }

  private void put(CpioArchiveEntry entry, byte[] content) throws IOException {
    archive.putArchiveEntry(entry);
    archive.write(content);
    archive.closeArchiveEntry();
  }
}
