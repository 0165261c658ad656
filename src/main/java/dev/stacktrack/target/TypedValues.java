package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.LineRow;
import dev.stacktrack.image.Region;
import dev.stacktrack.image.Signature;
import dev.stacktrack.image.ValueType;
import dev.stacktrack.trace.ErrorCodes;
import dev.stacktrack.trace.Values;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads values by their DWARF types, and writes them as docs/values.md has it. */
final class TypedValues implements Inspector {
  private static final int LONGEST_STRING = 80;
  private static final int PAGE = 4096;
  private static final Pattern ERROR_PARAMETER = Pattern.compile("err(or|no|num)?|ret(val)?|rc");

  private final Images images;
  private final Debuggee debuggee;
  private final boolean kernel;
  private final Map<Function, Optional<Signature>> signatures = new HashMap<>();

  TypedValues(Images images, Debuggee debuggee) {
    this.images = images;
    this.debuggee = debuggee;
    this.kernel = images.main().image().isKernel();
  }

  @Override
  public List<LineRow> lines(Function function) {
    LoadedImage image = images.of(function);
    Region code =
        image == null || function.address() == null
            ? null
            : image.index().regionAt(function.address());
    return image == null || code == null
        ? List.of()
        : image.debugInfo().linesOf(function, code).stream()
            .map(row -> row.at(image.place(row.address())))
            .toList();
  }

  @Override
  public @Nullable Values arguments(Callee callee) {
    Signature signature = signatureOf(callee);
    if (signature == null) {
      return null;
    }
    List<Signature.Slot> slots = signature.parameters();
    List<Optional<Long>> bits =
        debuggee.evaluateAll(slots.stream().map(Signature.Slot::expression).toList());
    List<Values.Argument> arguments = new ArrayList<>();
    for (int i = 0; i < slots.size(); i++) {
      Signature.Slot slot = slots.get(i);
      arguments.add(
          new Values.Argument(
              slot.name(),
              text(slot.type(), bits.get(i), ERROR_PARAMETER.matcher(slot.name()).matches())));
    }
    return new Values(arguments, null);
  }

  @Override
  public @Nullable String result(Callee callee) {
    Signature signature = signatureOf(callee);
    Signature.Slot slot = signature == null ? null : signature.result();
    return slot == null
        ? null
        : text(
            slot.type(), Optional.ofNullable(slot.expression()).flatMap(debuggee::evaluate), true);
  }

  private @Nullable Signature signatureOf(Callee callee) {
    return signatures.computeIfAbsent(callee.function(), this::lookUp).orElse(null);
  }

  private Optional<Signature> lookUp(Function function) {
    LoadedImage image = images.of(function);
    Address entry = function.address();
    Region code = image == null || entry == null ? null : image.index().regionAt(entry);
    return image == null || code == null || !code.start().equals(entry)
        ? Optional.empty()
        : image.debugInfo().signatureOf(function, code);
  }

  /** A number that is no result, and isn't named as one, is not taken for an error code. */
  private String text(ValueType type, Optional<Long> bits, boolean mayBeError) {
    if (bits.isEmpty() && type.kind() != ValueType.Kind.RECORD) {
      return Values.UNAVAILABLE;
    }
    long value = type.fit(bits.orElse(0L));
    Optional<String> error =
        ErrorCodes.nameOf(value)
            .filter(name -> mayBeError && kernel && type.size() >= Integer.BYTES);
    String constant = type.names().get(value);
    return constant != null
        ? constant
        : switch (type.kind()) {
          case SIGNED -> error.orElse(Long.toString(value));
          // All ones is a mask more often than it is -EPERM.
          case UNSIGNED -> error.filter(name -> value != -1).orElse(Long.toUnsignedString(value));
          case BOOLEAN -> Boolean.toString(value != 0);
          case FLOAT ->
              type.size() == Float.BYTES
                  ? Float.toString(Float.intBitsToFloat((int) value))
                  : Double.toString(Double.longBitsToDouble(value));
          case POINTER -> pointer(value);
          case STRING -> string(new Address(value)).orElse(pointer(value));
          case RECORD -> "{...}";
          case OPAQUE -> Values.UNAVAILABLE;
        };
  }

  /** In a program, -1 is MAP_FAILED and its like. */
  private String pointer(long bits) {
    return ErrorCodes.nameOf(bits)
        .filter(name -> kernel || bits != -1)
        .orElse(bits == 0 ? "NULL" : new Address(bits).toString());
  }

  /** Empty unless the bytes there are text: a {@code char *} may be a buffer yet to be filled. */
  private Optional<String> string(Address start) {
    if (start.isWithin(new Address(-PAGE), 2L * PAGE)) {
      return Optional.empty();
    }
    // A stub refuses all of a read that runs into a page that isn't mapped.
    int inPage = (int) Math.min(LONGEST_STRING + 1, PAGE - (start.bits() & PAGE - 1));
    String bytes = new String(debuggee.read(start, inPage), ISO_8859_1);
    if (bytes.length() == inPage && inPage <= LONGEST_STRING && bytes.indexOf(0) < 0) {
      bytes +=
          new String(debuggee.read(start.plus(inPage), LONGEST_STRING + 1 - inPage), ISO_8859_1);
    }
    int end = bytes.indexOf(0);
    boolean cut = end < 0;
    ByteBuffer kept =
        ISO_8859_1.encode(bytes.substring(0, cut ? Math.min(bytes.length(), LONGEST_STRING) : end));
    CharBuffer text = CharBuffer.allocate(LONGEST_STRING);
    if (bytes.isEmpty() || UTF_8.newDecoder().decode(kept, text, !cut).isError()) {
      return Optional.empty();
    }
    return Optional.of(quoted(text.flip().toString()) + (cut ? "..." : ""));
  }

  private static String quoted(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    for (int i = 0; i < text.length(); i++) {
      char c = text.charAt(i);
      int escape = "\"\\\n\t\r".indexOf(c);
      if (escape >= 0) {
        quoted.append('\\').append("\"\\ntr".charAt(escape));
      } else if (c < ' ' || c == 127) {
        quoted.append("\\%03o".formatted((int) c));
      } else {
        quoted.append(c);
      }
    }
    return quoted.append('"').toString();
  }
}
