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
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The linked graph as one array of bytes, which the database keeps beside its tables: reading a
 * kernel's rows one by one would take a query ten times as long.
 *
 * <p>It holds two counts, that many ints, that many bytes of text, and then the names of inlined
 * functions, each between NULs. The ints are the texts' number and ends, the number of functions,
 * and each function as {@link #pack(CallGraph, int)} writes it.
 */
final class PackedGraph {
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
    ByteBuffer all = ByteBuffer.allocate((2 + ints.length) * Integer.BYTES + pool.size());
    all.order(ByteOrder.LITTLE_ENDIAN).asIntBuffer().put(ints.length).put(textBytes).put(ints);
    return all.put((2 + ints.length) * Integer.BYTES, pool.toByteArray()).array();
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

  /** Throws {@link IndexOutOfBoundsException} or the like if the bytes are damaged. */
  static CallGraph unpack(byte[] bytes) {
    return new Reader(bytes).graph();
  }

  private static final class Reader {
    private final byte[] bytes;
    private final int[] ints;
    private final int inlinedStart;
    private final @Nullable String[] texts;
    private final CallGraph graph = new CallGraph();
    private int at;

    Reader(byte[] bytes) {
      this.bytes = bytes;
      java.nio.IntBuffer all = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).asIntBuffer();
      ints = new int[Objects.checkIndex(all.get(), bytes.length)];
      int textStart = (2 + ints.length) * Integer.BYTES;
      inlinedStart = textStart + all.get();
      all.get(ints);
      texts = new String[Objects.checkIndex(ints[at++], ints.length) + 1];
      for (int i = 1, start = 0; i < texts.length; start = ints[at++], i++) {
        texts[i] = new String(bytes, textStart + start, ints[at] - start, UTF_8);
      }
    }

    CallGraph graph() {
      int count = ints[at++];
      for (int node = 0; node < count; node++) {
        function(count);
      }
      graph.names().setInlined(new Inlined(bytes, inlinedStart));
      return graph;
    }

    private void function(int count) {
      int flags = ints[at];
      long bits = (long) ints[at + 5] << Integer.SIZE | Integer.toUnsignedLong(ints[at + 6]);
      String file = texts[ints[at + 8]];
      Function function =
          new Function(
              requireNonNull(texts[ints[at + 1]]),
              requireNonNull(texts[ints[at + 2]]),
              requireNonNull(texts[ints[at + 3]]),
              texts[ints[at + 4]],
              (flags & HAS_ADDRESS) == 0 ? null : new Address(bits),
              file == null ? null : new SourceLocation(texts[ints[at + 7]], file, ints[at + 9]));
      int node = graph.append(function, (flags & EXTERNAL) != 0);
      graph.addPointerSites(node, ints[at + 10]);
      at += 11;
      int aliases = ints[at++];
      if (aliases > 0) {
        List<String> names = new ArrayList<>();
        while (names.size() < aliases) {
          names.add(requireNonNull(texts[ints[at++]]));
        }
        graph.setAliases(node, names);
      }
      int edges = Objects.checkIndex(ints[at++], count + 1);
      List<Link> links = new ArrayList<>(edges);
      for (int end = at + edges; at < end; at++) {
        int callee = Objects.checkIndex(ints[at] >>> KIND_BITS, count);
        links.add(new Link(callee, KINDS.get(ints[at] & ((1 << KIND_BITS) - 1))));
      }
      graph.setCallees(node, links);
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
