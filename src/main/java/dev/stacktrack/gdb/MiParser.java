package dev.stacktrack.gdb;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.List;

/**
 * Parses a line of <a
 * href="https://sourceware.org/gdb/current/onlinedocs/gdb.html/GDB_002fMI-Output-Syntax.html">MI
 * output</a>. It works on bytes, because an octal escape is one byte of a UTF-8 sequence.
 */
public final class MiParser {
  private static final int MAX_DEPTH = 200;
  private static final int MAX_TOKEN_DIGITS = 18;
  private static final int END = -1;

  private static final class NotMi extends Exception {
    private static final long serialVersionUID = 1;
  }

  private final byte[] line;
  private int at;

  private MiParser(byte[] line) {
    this.line = line;
  }

  /** Never throws: what isn't MI comes back as {@link MiRecord.Noise}. */
  public static MiRecord parse(byte[] line) {
    try {
      MiParser parser = new MiParser(line);
      MiRecord record = parser.record();
      parser.expectEnd();
      return record;
    } catch (NotMi e) {
      return new MiRecord.Noise(new String(line, UTF_8));
    }
  }

  private MiRecord record() throws NotMi {
    long token = token();
    int kind = next();
    return switch (kind) {
      case '^' -> new MiRecord.Result(token, word(), results());
      case '*', '+', '=' -> new MiRecord.Async((char) kind, word(), results());
      case '~', '@', '&' -> new MiRecord.Output((char) kind, string());
      case '(' -> {
        if (!word().equals("gdb") || next() != ')') {
          throw new NotMi();
        }
        yield new MiRecord.Prompt();
      }
      default -> throw new NotMi();
    };
  }

  private long token() throws NotMi {
    long token = 0;
    while (peek() >= '0' && peek() <= '9') {
      token = token * 10 + (next() - '0');
    }
    if (at > MAX_TOKEN_DIGITS) {
      throw new NotMi();
    }
    return at == 0 ? MiRecord.NO_TOKEN : token;
  }

  private MiValue.Tuple results() throws NotMi {
    List<MiValue.Field> fields = new ArrayList<>();
    while (take(',')) {
      fields.add(field(0));
    }
    return new MiValue.Tuple(fields);
  }

  private MiValue.Field field(int depth) throws NotMi {
    String key = "";
    if (isWordByte(peek())) {
      key = word();
      expect('=');
    }
    return new MiValue.Field(key, value(depth));
  }

  private MiValue value(int depth) throws NotMi {
    if (take('{')) {
      return new MiValue.Tuple(fields('}', depth + 1));
    }
    if (take('[')) {
      return new MiValue.Items(fields(']', depth + 1));
    }
    return new MiValue.Text(string());
  }

  private List<MiValue.Field> fields(char close, int depth) throws NotMi {
    if (depth > MAX_DEPTH) {
      throw new NotMi();
    }
    List<MiValue.Field> fields = new ArrayList<>();
    if (!take(close)) {
      do {
        fields.add(field(depth));
      } while (take(','));
      expect(close);
    }
    return fields;
  }

  private String string() throws NotMi {
    expect('"');
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    for (int c; (c = next()) != '"'; ) {
      bytes.write(c == '\\' ? escape() : c);
    }
    return bytes.toString(UTF_8);
  }

  private int escape() throws NotMi {
    if (isOctal(peek())) {
      int value = 0;
      for (int digits = 0; digits < 3 && isOctal(peek()); digits++) {
        value = value * 8 + (next() - '0');
      }
      return value;
    }
    int c = next();
    return switch (c) {
      case 'a' -> 7;
      case 'b' -> '\b';
      case 'e' -> 27;
      case 'f' -> '\f';
      case 'n' -> '\n';
      case 'r' -> '\r';
      case 't' -> '\t';
      case 'v' -> 11;
      default -> c;
    };
  }

  private String word() throws NotMi {
    int start = at;
    while (isWordByte(peek())) {
      at++;
    }
    if (at == start) {
      throw new NotMi();
    }
    return new String(line, start, at - start, US_ASCII);
  }

  private void expectEnd() throws NotMi {
    while (peek() == ' ' || peek() == '\r') {
      at++;
    }
    if (peek() != END) {
      throw new NotMi();
    }
  }

  private void expect(char c) throws NotMi {
    if (!take(c)) {
      throw new NotMi();
    }
  }

  private boolean take(char c) {
    boolean there = peek() == c;
    at += there ? 1 : 0;
    return there;
  }

  private int next() throws NotMi {
    if (peek() == END) {
      throw new NotMi();
    }
    return line[at++] & 0xff;
  }

  private int peek() {
    return at < line.length ? line[at] & 0xff : END;
  }

  private static boolean isOctal(int c) {
    return c >= '0' && c <= '7';
  }

  private static boolean isWordByte(int c) {
    return c == '-' || c == '_' || (c > 0 && c < 128 && Character.isLetterOrDigit(c));
  }
}
