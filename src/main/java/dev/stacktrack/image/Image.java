package dev.stacktrack.image;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * An executable, a shared library or a kernel.
 *
 * @param elf the file with the code
 * @param debug the file with the symbols and the DWARF, which may be the same one
 */
public record Image(ElfFile elf, ElfFile debug, InstructionSet instructions) {
  /** Opens an image that is to be indexed, and so must have code and symbols. */
  public static Image open(Path path) {
    Image image = openAsItIs(path);
    if (image.isStripped()
        && (image.isKernelCode()
            || image.elf.section(".eh_frame").filter(Section::hasBytes).isEmpty())) {
      throw new Failure(image.lackOfSymbols());
    }

    if (image.elf.sections().stream().noneMatch(s -> s.isCode() && s.hasBytes())) {
      throw new Failure(
          path + " holds no code; if it is a separate debug file, give the binary it belongs to");
    }
    return image;
  }

  /** Opens an image with whatever symbols it has. */
  public static Image openAsItIs(Path path) {
    ElfFile elf = ElfFile.open(path).atRealPath();

    ElfFile debug = elf.hasSymbolTable() && elf.hasDwarf() ? elf : DebugFiles.find(elf).orElse(elf);
    return new Image(elf, debug, InstructionSet.of(elf));
  }

  /** Fails for an image that can be indexed and not traced. */
  public Architecture architecture() {
    return instructions instanceof Architecture architecture ? architecture : elf.architecture();
  }

  public boolean isStripped() {
    return !debug.hasSymbolTable();
  }

  /** For a stripped image, a sentence on that and on what to do. */
  public String lackOfSymbols() {
    return module()
        + " is stripped, and no debug file was found for it"
        + buildId().map(hex -> " (build id " + hex + ")").orElse("")
        + "; install its debug package (-dbgsym, -dbg or -debuginfo), name the debug file's folder in "
        + DebugFiles.FOLDERS_VARIABLE
        + ", or build it with -g and no -s";
  }

  /** Those of its table or, if it is stripped, what can be made up for them. */
  public List<ElfSymbol> symbols() {
    return isStripped() ? UnwindTable.symbolsOf(elf, instructions) : debug.symbols();
  }

  /** With links resolved. */
  public Path path() {
    return elf.path();
  }

  /** The base name, as traces give it. */
  public String module() {
    return String.valueOf(path().getFileName());
  }

  public Optional<String> buildId() {
    return elf.buildId().map(ElfFile.BuildId::hex);
  }

  public boolean isKernel() {
    return !elf.isModule()
        && elf.section(".init.text").isPresent()
        && elf.section("__param").isPresent();
  }

  /** Whether it is a kernel or one of its modules. */
  public boolean isKernelCode() {
    return elf.isModule() || isKernel();
  }

  /** The link-time address at which the file's first byte is loaded. */
  public Address base() {
    return elf.sections().stream()
        .filter(section -> section.isLoaded() && section.hasBytes())
        .min(Comparator.comparingLong(Section::offset))
        .map(section -> section.address().plus(-section.offset()))
        .orElse(Address.ZERO);
  }

  /** Whether a link-time address lies in one of its sections of code. */
  public boolean holdsCode(Address address) {
    for (Section section : elf.sections()) {
      if (section.isCode() && address.isWithin(section.address(), section.size())) {
        return true;
      }
    }
    return false;
  }
}
