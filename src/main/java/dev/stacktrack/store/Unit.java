package dev.stacktrack.store;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.image.Region;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** One input's part of the graph, before it is linked to the others. Every loader fills one. */
public final class Unit {
  /** The format of an image, whose functions have addresses. */
  public static final String ELF = "elf";

  private static final Pattern MARKED =
      Pattern.compile("([^@]+)@(?:(0x\\p{XDigit}{1,16})(?:@.*)?|(.*\\.[A-Za-z][\\w+]*))");

  /** Who can name a function. */
  public enum Linkage {
    LOCAL,
    GLOBAL,
    /** Global, unless another input has a definition that is not weak. Copies are one function. */
    WEAK,
    /** Defined here, and the input doesn't tell whether it is static. */
    UNKNOWN,
    /** Known by its id, from a table or a trace. Another input may define it. */
    NAMED,
    /** Used here, and defined elsewhere. */
    EXTERNAL,
    /** As {@link #EXTERNAL}, but it may be a variable. */
    MENTIONED;

    boolean isUse() {
      return this == EXTERNAL || this == MENTIONED;
    }
  }

  /** How a site enters its callee. */
  public enum SiteKind {
    DIRECT,
    TAIL,
    INDIRECT,
    OBSERVED
  }

  /**
   * Where it came from.
   *
   * @param path the file's real path; for what no file holds, a word in brackets
   * @param stamp changes when the file does
   */
  public record Origin(
      String path,
      String format,
      @Nullable String stamp,
      @Nullable String module,
      @Nullable String buildId) {}

  /** A function that the unit defines or uses. */
  public static final class Entry {
    final Unit unit;
    final String symbol;
    final String name;
    Linkage linkage;
    @Nullable Address address;
    @Nullable Long size;
    @Nullable SourceLocation location;
    List<String> aliases = List.of();

    /** The id under which a table or a trace has it. */
    @Nullable String given;

    /** What linking made of it: the entry that stands for it, and that one's node, or -1. */
    Entry standIn = this;

    int node = -1;

    Entry(Unit unit, String symbol, String name, Linkage linkage) {
      this.unit = unit;
      this.symbol = symbol;
      this.name = name;
      this.linkage = linkage;
    }

    public void place(Address start, long bytes) {
      address = start;
      size = bytes;
    }

    public void locate(@Nullable SourceLocation place) {
      location = place;
    }

    public void alias(String other) {
      if (aliases.isEmpty()) {
        aliases = new ArrayList<>(1);
      }
      if (!aliases.contains(other)) {
        aliases.add(other);
      }
    }

    /** Its number in the graph that it was last linked into. */
    public int node() {
      return node;
    }

    /** The stand-in that has none itself. */
    Entry last() {
      Entry last = this;
      while (last.standIn != last) {
        last = last.standIn;
      }
      return last;
    }

    Function function(String id) {
      return new Function(
          id, symbol, name, linkage.isUse() ? null : unit.origin.module(), address, location);
    }
  }

  record Site(
      Entry caller, @Nullable Entry callee, SiteKind kind, @Nullable Address address, int length) {}

  record Reference(@Nullable Entry referrer, Entry function, @Nullable Address address) {}

  final Origin origin;
  final List<Entry> entries = new ArrayList<>();
  final List<Site> sites = new ArrayList<>();
  final List<Reference> references = new ArrayList<>();
  final List<Region> regions = new ArrayList<>();
  final List<String> inlined = new ArrayList<>();
  final Map<String, Long> offsets = new HashMap<>();

  /** The file that the compiler was given. */
  @Nullable SourceLocation source;

  private final Map<String, Entry> used = new HashMap<>();
  private final Map<String, Entry> named = new HashMap<>();

  public Unit(Origin origin) {
    this.origin = origin;
  }

  public Origin origin() {
    return origin;
  }

  public boolean isEmpty() {
    return entries.isEmpty();
  }

  public void compiledFrom(SourceLocation file) {
    source = file;
  }

  public Entry define(String symbol, Linkage linkage) {
    return add(symbol, Demangler.sourceName(symbol), linkage);
  }

  public Entry external(String symbol) {
    Entry entry = mentioned(symbol);
    entry.linkage = Linkage.EXTERNAL;
    return entry;
  }

  /** A symbol of another input, which is in the graph only if that input has it as a function. */
  public Entry mentioned(String symbol) {
    Entry entry = used.get(symbol);
    if (entry == null) {
      entry = define(symbol, Linkage.MENTIONED);
      used.put(symbol, entry);
    }
    return entry;
  }

  /** What a name in a table stands for. It may be an id, with a file or an address after "@". */
  public static Function functionNamed(String id) {
    Matcher marked = id.indexOf('@') < 0 ? null : MARKED.matcher(id);
    if (marked == null || !marked.matches()) {
      return new Function(id, id, Demangler.sourceName(id), null, null, null);
    }
    return new Function(
        id,
        marked.group(1),
        Demangler.sourceName(marked.group(1)),
        null,
        marked.group(2) == null ? null : Address.parse(marked.group(2)),
        marked.group(3) == null ? null : new SourceLocation(null, marked.group(3), 0));
  }

  public Entry named(String id) {
    Entry known = named.get(id);
    return known != null ? known : named(functionNamed(id));
  }

  public Entry named(Function function) {
    Entry entry = named.get(function.id());
    if (entry == null) {
      entry = add(function.symbol(), function.name(), Linkage.NAMED);
      entry.given = function.id();
      entry.address = function.address();
      named.put(function.id(), entry);
    }
    if (function.location() != null) {
      entry.location = function.location();
    }
    return entry;
  }

  /** An indirect site has no callee. */
  public void site(Entry caller, @Nullable Entry callee, SiteKind kind) {
    site(caller, callee, kind, null, 0);
  }

  public void site(
      Entry caller, @Nullable Entry callee, SiteKind kind, @Nullable Address address, int length) {
    sites.add(new Site(caller, callee, kind, address, length));
  }

  /** With no referrer, the address is in data or is exported. */
  public void reference(@Nullable Entry referrer, Entry function, @Nullable Address address) {
    references.add(new Reference(referrer, function, address));
  }

  public void region(Region region) {
    regions.add(region);
  }

  public void inlined(String name) {
    inlined.add(name);
  }

  public void offset(String member, long bytes) {
    offsets.put(member, bytes);
  }

  /** Hears of each function with one that it calls or refers to. */
  void forEachUse(BiConsumer<Entry, Entry> action) {
    for (Site site : sites) {
      if (site.callee != null) {
        action.accept(site.caller, site.callee);
      }
    }
    for (Reference reference : references) {
      if (reference.referrer != null) {
        action.accept(reference.referrer, reference.function);
      }
    }
  }

  boolean isImage() {
    return origin.format().equals(ELF);
  }

  Entry add(String symbol, String name, Linkage linkage) {
    Entry entry = new Entry(this, symbol, name, linkage);
    entries.add(entry);
    return entry;
  }

  /** Takes in the functions and edges of a unit of named and external functions. */
  void absorb(Unit other) {
    Map<Entry, Entry> own = new HashMap<>();
    for (Entry entry : other.entries) {
      own.put(
          entry, entry.given == null ? external(entry.symbol) : named(entry.function(entry.given)));
    }
    for (Site site : other.sites) {
      site(requireNonNull(own.get(site.caller)), own.get(site.callee), site.kind);
    }
    for (Reference each : other.references) {
      reference(own.get(each.referrer), requireNonNull(own.get(each.function)), null);
    }
  }
}
