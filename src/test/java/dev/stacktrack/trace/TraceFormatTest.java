package dev.stacktrack.trace;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.stacktrack.base.Failure;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Traces;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TraceFormatTest {
  private static final Trace TRACE = Traces.of("main(*a(>\"é\\) a)");
  private static final String JSON = Traces.json(TRACE);

  @TempDir Path folder;

  private Trace read(byte[] content) throws IOException {
    return TraceFiles.read(Files.write(folder.resolve("t.json"), content)).trace();
  }

  private Trace read(String json) throws IOException {
    return read(json.getBytes(UTF_8));
  }

  @Test
  void whatIsWrittenIsReadBackAndFitsTheSchema() throws IOException {
    assertThat(read(JSON)).isEqualTo(TRACE);
    assertThat(new TraceFile(folder.resolve("t.json")).outline()).isEqualTo("main(*a(>\"é\\) a)");
  }

  @Test
  void unknownFieldsAreIgnoredAndOrderIsFree() throws IOException {
    Map<?, ?> fields =
        new ObjectMapper()
            .readValue(
                JSON.replace("\"task\"", "\"new\": [{\"x\": null}], \"task\""), TreeMap.class);
    assertThat(read(new ObjectMapper().writeValueAsString(fields))).isEqualTo(TRACE);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void anEditorsEncodingIsNoObstacle(String encoding) throws IOException {
    assertThat(read(("\ufeff" + JSON.replace("\n", "\r\n")).getBytes(encoding))).isEqualTo(TRACE);
  }

  @Test
  void aFileCutAnywhereIsRefusedAsTruncated() {
    byte[] whole = JSON.strip().getBytes(UTF_8);
    for (int length = 1; length < whole.length; length++) {
      byte[] cut = Arrays.copyOf(whole, length);
      assertThatThrownBy(() -> read(cut), "%d bytes", length)
          .isInstanceOf(Failure.class)
          .hasMessageContaining("truncated");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "\"version\": 1 | \"version\": 2 | format version 2",
        "stacktrack-trace | other | is not a trace",
        "0.25}} | 0.25},} | it is not JSON at line",
        "\"parent\": 1 | \"parent\": 2 | \"parent\" of calls[2] is not the index of an earlier call",
        "\"function\": \"main\" | \"function\": \"gone\" | \"functions\" lacks gone",
        "\"kind\": \"tail\" | \"kind\": 3 | is not a string",
        "\"address\": \"0x | \"address\": \" | not a hexadecimal address",
        "\"calls\": | \"cells\": | \"calls\" of the trace is not a list"
      })
  void aFaultIsNamed(String good, String bad, String message) {
    assertThatThrownBy(() -> read(JSON.replace(good, bad)))
        .isInstanceOf(Failure.class)
        .hasMessageContaining(message);
  }
}
