package dev.stacktrack.trace;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonLocation;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.exc.StreamConstraintsException;
import com.fasterxml.jackson.core.io.JsonEOFException;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import java.io.CharConversionException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Reads a trace file or one of StackTrack's trees, whichever a file's content shows it to be. */
public final class TraceFiles {

  /** A tree nests two levels for each call. Its reader doesn't recurse; the other one does. */
  private static final JsonFactory ANY_DEPTH =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder().maxNestingDepth(Integer.MAX_VALUE).build())
          .build();

  /**
   * What a file holds. StackTrack tells its three kinds of tree apart by their file names alone.
   */
  public enum Kind {
    TRACE,
    /** {@code NODE_callees-trace.json}: what ran, each edge once. */
    TRACED_TREE,
    /** What could run below a function. */
    CALLEES_TREE,
    /** {@code NODE_callers.json}: what could lead to a function. */
    CALLERS_TREE;

    public boolean isStatic() {
      return this == CALLEES_TREE || this == CALLERS_TREE;
    }
  }

  /** A file's content. A tree becomes a trace of edges, whose first function is the tree's root. */
  public record Content(Path file, Kind kind, Trace trace) {}

  private TraceFiles() {}

  public static Content read(Path file) {
    if (Files.isDirectory(file)) {
      throw foreign(file, "it is a folder");
    }
    if (!Files.exists(file) && Files.exists(Journal.besides(file))) {
      throw new Failure(
          "there is no "
              + file
              + "; a trace that was killed, or is still running, has its calls so far in "
              + Journal.besides(file));
    }
    // A pipe can be read only once.
    return read(file, Files.isRegularFile(file) ? null : TextFile.bytes(file));
  }

  /** With the file's content, if that has been read already. */
  public static Content read(Path file, byte @Nullable [] piped) {
    try {
      Kind kind;
      try (JsonParser json = open(ANY_DEPTH, file, piped)) {
        kind = detect(json, file);
      }
      try (JsonParser json =
          open(kind == Kind.TRACE ? new JsonFactory() : ANY_DEPTH, file, piped)) {
        json.nextToken();
        Trace trace =
            kind == Kind.TRACE ? TraceReader.read(json, file) : TreeReader.read(json, file, kind);
        if (json.nextToken() != null) {
          throw foreign(file, "more follows its JSON object");
        }
        return new Content(file, kind, trace);
      }
    } catch (StreamConstraintsException | CharConversionException e) {
      throw foreign(file, "it is no JSON of ordinary shape");
    } catch (JsonProcessingException e) {
      throw notJson(file, e);
    } catch (JsonFields.Malformed e) {
      throw new Failure(file + " is a damaged trace: " + e.getMessage(), e);
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }

  static Failure foreign(Path file, String why) {
    return new Failure(file + " is not a trace: " + why + "; `stacktrack trace` makes one");
  }

  private static JsonParser open(JsonFactory factory, Path file, byte @Nullable [] piped)
      throws IOException {
    return piped != null
        ? factory.createParser(piped)
        : factory.createParser(Files.newInputStream(file));
  }

  private static Kind detect(JsonParser json, Path file) throws IOException {
    JsonToken first = json.nextToken();
    if (first != JsonToken.START_OBJECT) {
      throw foreign(file, first == null ? "it is empty" : "it is no JSON object");
    }
    for (String field; (field = json.nextFieldName()) != null && !field.equals("format"); ) {
      json.nextToken();
      if (field.equals("label") || (field.equals("type") && json.getText().equals("original"))) {
        String name = String.valueOf(file.getFileName());
        if (name.matches("(?s).*_callers\\b.*")) {
          return Kind.CALLERS_TREE;
        }
        return name.matches("(?s).*(?<![a-z_])trace\\b.*") ? Kind.TRACED_TREE : Kind.CALLEES_TREE;
      }
      json.skipChildren();
    }
    return Kind.TRACE;
  }

  private static Failure notJson(Path file, JsonProcessingException e) {
    JsonLocation at = e.getLocation();
    String problem = e.getOriginalMessage();
    // A file that is cut within a number, true, false or null ends in a malformed word.
    boolean inLastWord =
        at != null
            && at.getLineNr() > 1
            && (problem.startsWith("Unrecognized token") || problem.contains("numeric value"))
            && at.getByteOffset() + "false".length() > file.toFile().length();
    if (inLastWord || e instanceof JsonEOFException || problem.contains("end-of-input")) {
      return new Failure(file + " is truncated: it ends in the middle of its JSON", e);
    }
    return foreign(
        file,
        (problem.startsWith("Invalid UTF-8") ? "it is not UTF-8" : "it is not JSON")
            + (at == null ? "" : " at line " + at.getLineNr() + ", column " + at.getColumnNr()));
  }
}
