package dev.stacktrack.store;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Link;
import dev.stacktrack.graph.SourceLocation;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.zip.CRC32;
import org.jspecify.annotations.Nullable;

/**
 * The linked graph as one array of bytes, which the database keeps beside its tables: reading a
 * kernel's rows one by one would take a query ten times as long.
 *
 * <p>It holds a checksum of the rest, two counts, that many ints, that many bytes of text, and then
 * the names of inlined functions, each between NULs. The ints are the texts' number and ends, the
 * number of functions, and each function as {@link #pack(CallGraph, int)} writes it.
 */
final class PackedGraph {
  private static final int HEAD_INTS = 3;
  private static final int EXTERNAL = 1;
  private static final int HAS_ADDRESS = 2;
  private static final int KIND_BITS = 2;
  private static final List<EdgeKind> KINDS =
      List.of(EdgeKind.DIRECT, EdgeKind.TAIL, EdgeKind.OBSERVED, EdgeKind.REFERENCE);

  private final Map<String, Integer> texts = new LinkedHashMap<>();
  private final IntStream.Builder numbers = IntStream.builder();

  private PackedGraph() {}

  static byte[] pack(CallGraph linked, Collection<String> inlined) {
    // In the order of ids, most answers are sorted already.
    CallGraph graph = linked.whole().copy();
    PackedGraph packed = new PackedGraph();
    packed.numbers.add(graph.size());
    for (int node = 0; node < graph.size(); node++) {
      packed.pack(graph, node);
    }
    ByteArrayOutputStream pool = new ByteArrayOutputStream();
    IntStream.Builder ends = IntStream.builder().add(packed.texts.size());
    for (String text : packed.texts.keySet()) {
      pool.writeBytes(text.getBytes(UTF_8));
      ends.add(pool.size());
    }
    int[] ints = IntStream.concat(ends.build(), packed.numbers.build()).toArray();
    int textBytes = pool.size();
    pool.writeBytes(("\0" + String.join("\0", inlined) + "\0").getBytes(UTF_8));
    int textStart = (HEAD_INTS + ints.length) * Integer.BYTES;
    ByteBuffer all = ByteBuffer.allocate(textStart + pool.size()).order(ByteOrder.LITTLE_ENDIAN);
    all.asIntBuffer().put(0).put(ints.length).put(textBytes).put(ints);
    all.put(textStart, pool.toByteArray());
    return all.putInt(0, checksum(all.array())).array();
  }

  private void pack(CallGraph graph, int node) {
    Function function = graph.function(node);
    Address address = function.address();
    long bits = address == null ? 0 : address.bits();
    SourceLocation location = function.location();
    numbers.add((graph.isExternal(node) ? EXTERNAL : 0) | (address == null ? 0 : HAS_ADDRESS));
    text(function.id());
    text(function.symbol());
    text(function.name());
    text(function.module());
    numbers.add((int) (bits >> Integer.SIZE)).add((int) bits);
    text(location == null ? null : location.directory());
    text(location == null ? null : location.file());
    numbers.add(location == null ? 0 : location.line()).add(graph.pointerSites(node));
    numbers.add(graph.aliases(node).size());
    graph.aliases(node).forEach(this::text);
    List<Link> links = graph.whole().links(node, Direction.CALLEES);
    numbers.add(links.size());
    links.forEach(link -> numbers.add(link.node() << KIND_BITS | KINDS.indexOf(link.kind())));
  }

  /** Texts are numbered from 1, and 0 is none. */
  private void text(@Nullable String text) {
    numbers.add(text == null ? 0 : texts.computeIfAbsent(text, fresh -> texts.size() + 1));
  }

  private static int checksum(byte[] bytes) {
    CRC32 sum = new CRC32();
    sum.update(bytes, Integer.BYTES, bytes.length - Integer.BYTES);
    return (int) sum.getValue();
  }

  /** Empty if the bytes are damaged. */
  static Optional<CallGraph> unpack(byte[] bytes) {
    IntBuffer all = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asIntBuffer();
    if (all.remaining() < HEAD_INTS || all.get() != checksum(bytes)) {
      return Optional.empty();
    }
    int[] ints = new int[all.get()];
    int textStart = (HEAD_INTS + ints.length) * Integer.BYTES;
    int inlinedStart = textStart + all.get();
    all.get(ints);
    CallGraph graph = new CallGraph(new Reader(bytes, ints, textStart));
    graph.names().setInlined(new Inlined(bytes, inlinedStart));
    return Optional.of(graph);
  }

  /** Most queries touch few functions, so none is read before its turn. */
  private static final class Reader implements CallGraph.Store {
    /** Where the number of a function's aliases stands among its ints. */
    private static final int ALIASES = 11;

    private final byte[] bytes;
    private final int[] ints;
    private final int textStart;
    private final @Nullable String[] texts;
    private final int[] starts;

    Reader(byte[] bytes, int[] ints, int textStart) {
      this.bytes = bytes;
      this.ints = ints;
      this.textStart = textStart;
      texts = new String[ints[0] + 1];
      starts = new int[ints[texts.length]];
      for (int node = 0, at = texts.length + 1; node < starts.length; node++) {
        starts[node] = at;
        at += ALIASES + 1 + ints[at + ALIASES];
        at += 1 + ints[at];
      }
    }

    @Override
    public int size() {
      return starts.length;
    }

    @Override
    public CallGraph.Stored read(int node) {
      int at = starts[node];
      long bits = (long) ints[at + 5] << Integer.SIZE | Integer.toUnsignedLong(ints[at + 6]);
      String file = text(ints[at + 8]);
      Function function =
          new Function(
              requireNonNull(text(ints[at + 1])),
              requireNonNull(text(ints[at + 2])),
              requireNonNull(text(ints[at + 3])),
              text(ints[at + 4]),
              (ints[at] & HAS_ADDRESS) == 0 ? null : new Address(bits),
              file == null ? null : new SourceLocation(text(ints[at + 7]), file, ints[at + 9]));
      int edges = at + ALIASES + 1 + ints[at + ALIASES];
      List<String> aliases = new ArrayList<>(ints[at + ALIASES]);
      for (int i = at + ALIASES + 1; i < edges; i++) {
        aliases.add(requireNonNull(text(ints[i])));
      }
      List<Link> links = new ArrayList<>(ints[edges]);
      for (int i = edges + 1; i <= edges + ints[edges]; i++) {
        links.add(new Link(ints[i] >>> KIND_BITS, KINDS.get(ints[i] & ((1 << KIND_BITS) - 1))));
      }
      return new CallGraph.Stored(
          function, (ints[at] & EXTERNAL) != 0, aliases, ints[at + 10], links);
    }

    @Override
    public IntPredicate mayBeNamed(String word) {
      byte[] wanted = word.getBytes(UTF_8);
      return node -> {
        int at = starts[node];
        for (int i = 1; i <= ints[at + ALIASES]; i++) {
          if (beginsAlike(ints[at + ALIASES + i], wanted)) {
            return true;
          }
        }
        return beginsAlike(ints[at + 1], wanted)
            || beginsAlike(ints[at + 2], wanted)
            || beginsAlike(ints[at + 3], wanted);
      };
    }

    /** Whether either is a prefix of the other. */
    private boolean beginsAlike(int text, byte[] word) {
      int start = startOf(text);
      for (int i = 0; i < word.length && start + i < ints[text]; i++) {
        if (bytes[textStart + start + i] != word[i]) {
          return false;
        }
      }
      return true;
    }

    private int startOf(int text) {
      return text == 1 ? 0 : ints[text - 1];
    }

    private @Nullable String text(int text) {
      if (text > 0 && texts[text] == null) {
        texts[text] =
            new String(bytes, textStart + startOf(text), ints[text] - startOf(text), UTF_8);
      }
      return texts[text];
    }
  }

  /** Asked only to explain an error, so the names stay bytes until then. */
  private static final class Inlined implements Predicate<String> {
    private final byte[] bytes;
    private final int start;

    Inlined(byte[] bytes, int start) {
      this.bytes = bytes;
      this.start = start;
    }

    @Override
    public boolean test(String name) {
      return !name.isEmpty()
          && new String(bytes, start, bytes.length - start, UTF_8).contains("\0" + name + "\0");
    }
  }
}
