package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import java.util.ArrayList;
import java.util.List;

/**
 * Gives a kernel module, which is an object file, the addresses that a linker would have. {@code
 * .text} lies at 0, so its functions have the addresses that {@code nm} prints. Each further
 * section starts a page, and after them each symbol that the module imports has a place of its own.
 */
final class ModuleLayout {
  private static final long PAGE = 4096;
  private static final int IMPORT_BYTES = 16;

  private final List<Section> sections;
  private final Address imports;

  ModuleLayout(List<Section> unplaced) {
    sections = new ArrayList<>(unplaced);
    long next = 0;
    for (boolean text : new boolean[] {true, false}) {
      for (int i = 0; i < sections.size(); i++) {
        Section section = sections.get(i);
        if (section.isLoaded() && section.name().equals(".text") == text) {
          sections.set(i, section.at(new Address(next)));
          next += (section.size() / PAGE + 1) * PAGE;
        }
      }
    }
    imports = new Address(next);
  }

  List<Section> sections() {
    return sections;
  }

  /** Where the symbol with this index, section and value lies. */
  Address placeOf(int index, int section, long value) {
    if (section == 0) {
      return imports.plus((long) index * IMPORT_BYTES);
    }
    return section < sections.size()
        ? sections.get(section).address().plus(value)
        : new Address(value);
  }
}
