package dev.stacktrack.gdb;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import net.jqwik.api.Arbitraries;
import net.jqwik.api.Arbitrary;
import net.jqwik.api.Combinators;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Provide;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MiParserTest {
  private static MiRecord parse(String line) {
    return MiParser.parse(line.getBytes(UTF_8));
  }

  private static MiValue.Tuple results(String line) {
    return ((MiRecord.Result) parse(line)).results();
  }

  private static MiValue.Field text(String key, String value) {
    return new MiValue.Field(key, new MiValue.Text(value));
  }

  @Test
  void escapesAreBytesOfUtf8() {
    assertThat(parse("~\"\\e\\a\\t\\\\\\\"\\303\\251 '\\376'\\n\""))
        .isEqualTo(new MiRecord.Output('~', "\033\007\t\\\"é '\ufffd'\n"));
  }

  @Test
  void keysMayRepeatOrBeMissing() {
    assertThat(results("7^done,a=\"1\",a=\"1.2\"").fields())
        .containsExactly(text("a", "1"), text("a", "1.2"));
    assertThat(results("^done,script={\"p }1\",\"p 2\"}").tuple("script").fields())
        .containsExactly(text("", "p }1"), text("", "p 2"));
  }

  @Test
  void anAsyncRecordMayHaveNoResults() {
    assertThat(parse("*stopped\r"))
        .isEqualTo(new MiRecord.Async('*', "stopped", new MiValue.Tuple(List.of())));
  }

  @Test
  void lengthAndNestingOverflowNoStack() {
    assertThat(results("^done,v=\"" + "\\n".repeat(2_000_000) + "\"").text("v")).hasSize(2_000_000);
    assertThat(parse("^done,v=" + "[".repeat(100_000))).isInstanceOf(MiRecord.Noise.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "hello",
        "^",
        "^done,",
        "^done,a=\"open",
        "*stopped,a={",
        "(gdb",
        "99999999999999999999^done"
      })
  void whatIsNotMiIsNoise(String line) {
    assertThat(parse(line)).isEqualTo(new MiRecord.Noise(line));
  }

  @Property(seed = "1")
  void whatIsPrintedIsParsedBack(@ForAll("fields") List<MiValue.Field> fields) {
    String line =
        "12^done" + fields.stream().map(field -> "," + print(field)).collect(Collectors.joining());
    assertThat(parse(line)).isEqualTo(new MiRecord.Result(12, "done", new MiValue.Tuple(fields)));
  }

  @Property(seed = "2")
  void aLineCutAnywhereIsNoiseOrHasOnlyWholeFields(
      @ForAll("fields") List<MiValue.Field> fields, @ForAll Random random) {
    byte[] line =
        ("^done" + fields.stream().map(f -> "," + print(f)).collect(Collectors.joining()))
            .getBytes(UTF_8);
    MiRecord cut = MiParser.parse(Arrays.copyOf(line, random.nextInt(line.length)));
    if (cut instanceof MiRecord.Result result) {
      List<MiValue.Field> read = result.results().fields();
      assertThat(read).isEqualTo(fields.subList(0, read.size()));
    } else {
      assertThat(cut).isInstanceOf(MiRecord.Noise.class);
    }
  }

  @Property(seed = "3")
  void quotedTextIsOneLineOfAscii(@ForAll String text) {
    assertThat(MiCommand.quote(text)).matches("\"[ -~]*\"");
  }

  @Provide
  Arbitrary<List<MiValue.Field>> fields() {
    return fields(3);
  }

  private static Arbitrary<List<MiValue.Field>> fields(int depth) {
    Arbitrary<MiValue> value =
        Arbitraries.strings()
            .withCharRange('\0', '\u0400')
            .withChars("\"\\{}[],=")
            .ofMaxLength(12)
            .map(MiValue.Text::new);
    if (depth > 0) {
      value =
          Arbitraries.oneOf(
              List.of(
                  value,
                  fields(depth - 1).map(MiValue.Tuple::new),
                  fields(depth - 1).map(MiValue.Items::new)));
    }
    return Combinators.combine(Arbitraries.of("", "a", "thread-id", "x_1"), value)
        .as(MiValue.Field::new)
        .list()
        .ofMaxSize(4);
  }

  private static String print(MiValue.Field field) {
    String key = field.key().isEmpty() ? "" : field.key() + "=";
    if (field.value() instanceof MiValue.Text text) {
      return key + MiCommand.quote(text.value());
    }
    boolean tuple = field.value() instanceof MiValue.Tuple;
    List<MiValue.Field> inside =
        tuple ? ((MiValue.Tuple) field.value()).fields() : ((MiValue.Items) field.value()).fields();
    return inside.stream()
        .map(MiParserTest::print)
        .collect(Collectors.joining(",", key + (tuple ? "{" : "["), tuple ? "}" : "]"));
  }
}
