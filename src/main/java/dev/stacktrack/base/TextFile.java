package dev.stacktrack.base;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedInputStream;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CoderResult;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;

/**
 * Reads text as people save it: in UTF-8 or UTF-16, with a byte-order mark or none, and any line
 * end.
 */
public final class TextFile {
  /** Java's arrays end a little above this. */
  public static final long LARGEST = 2_000_000_000L;

  private TextFile() {}

  public static Failure tooLarge(Path file) {
    return new Failure(file + " is larger than 2 GB, the limit for a text file; split it");
  }

  public static byte[] bytes(Path file) {
    try {
      if (Files.isDirectory(file)) {
        throw new Failure("cannot read " + file + ": it is a folder");
      }
      if (Files.size(file) > LARGEST) {
        throw tooLarge(file);
      }
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }

  /** A source file or the like, with {@code \n} for each line end. */
  public static String read(Path file) {
    return lenient(bytes(file));
  }

  /** What is neither UTF-8 nor UTF-16 is taken for Latin-1, as old comments often are. */
  public static String lenient(byte[] bytes) {
    byte[] plain = inUtf8(bytes);
    String text = new String(plain, UTF_8);
    return withNewlines(text.indexOf('\ufffd') < 0 ? text : new String(plain, ISO_8859_1));
  }

  /** For a file of names, where a guess at a code page would give wrong ones. */
  public static String strict(byte[] bytes, Object file) {
    byte[] plain = inUtf8(bytes);
    String text = new String(plain, UTF_8);
    if (text.indexOf('\ufffd') >= 0) {
      CharBuffer good = CharBuffer.allocate(plain.length);
      CoderResult result = UTF_8.newDecoder().decode(ByteBuffer.wrap(plain), good, true);
      if (result.isError()) {
        String before = withNewlines(good.flip().toString());
        throw Failure.at(
            file,
            lineAt(before, before.length()),
            "this is not UTF-8; save the file as UTF-8 or UTF-16");
      }
    }
    return withNewlines(text);
  }

  /** Without a byte-order mark, and recoded if it was UTF-16 or UTF-32. */
  public static byte[] inUtf8(byte[] bytes) {
    int start = bytes.length < 2 ? 0 : (bytes[0] & 0xff) << 8 | (bytes[1] & 0xff);
    if (start == 0xefbb && bytes.length > 2 && bytes[2] == (byte) 0xbf) {
      return Arrays.copyOfRange(bytes, 3, bytes.length);
    }
    boolean four = bytes.length >= 4;
    Charset wide = null;
    if (four
        && (start == 0xfffe
            ? bytes[2] == 0 && bytes[3] == 0
            : start == 0 && bytes[2] == (byte) 0xfe)) {
      wide = Charset.forName("UTF-32");
    } else if (start == 0xfffe || start == 0xfeff) {
      wide = StandardCharsets.UTF_16;
    } else if (four && bytes[0] > 0 && bytes[1] == 0 && bytes[2] != 0 && bytes[3] == 0) {
      wide = StandardCharsets.UTF_16LE;
    } else if (four && bytes[0] == 0 && bytes[1] > 0 && bytes[2] == 0 && bytes[3] != 0) {
      wide = StandardCharsets.UTF_16BE;
    }
    return wide == null ? bytes : new String(bytes, wide).getBytes(UTF_8);
  }

  /** For a stream that is read as it comes: by its byte-order mark, or else as UTF-8. */
  public static BufferedReader reader(InputStream stream) throws IOException {
    InputStream in = new BufferedInputStream(stream);
    in.mark(1);
    int first = in.read();
    in.reset();
    BufferedReader reader =
        new BufferedReader(
            new InputStreamReader(in, first >= 0xfe ? StandardCharsets.UTF_16 : UTF_8));
    if (first == 0xef) {
      reader.mark(1);
      if (reader.read() != 0xfeff) {
        reader.reset();
      }
    }
    return reader;
  }

  /** The number of the line that holds a character, from 1. */
  public static int lineAt(String text, int offset) {
    int line = 1;
    for (int at = text.indexOf('\n'); at >= 0 && at < offset; at = text.indexOf('\n', at + 1)) {
      line++;
    }
    return line;
  }

  /** Old DOS editors end a file with Ctrl-Z. */
  private static String withNewlines(String text) {
    String whole = text.endsWith("\032") ? text.substring(0, text.length() - 1) : text;
    return whole.indexOf('\r') < 0 ? whole : whole.replace("\r\n", "\n").replace('\r', '\n');
  }
}
