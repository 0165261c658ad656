package dev.stacktrack.report;

import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.ErrorCodes;
import dev.stacktrack.trace.Values;
import java.util.stream.Collectors;

/** One call, as a line of text has it. */
final class CallText {
  private CallText() {}

  /** Its function and its arguments. */
  static String head(Call call) {
    String label = call.function().label();
    Values values = call.values();
    if (values == null) {
      return label.indexOf('(') < 0 ? label + "()" : label;
    }
    return label + "(" + arguments(values) + ")";
  }

  static String arguments(Values values) {
    return values.arguments().stream()
        .map(each -> each.name() + "=" + each.value())
        .collect(Collectors.joining(", "));
  }

  /** What follows the head: its result, if it has one. */
  static String result(Call call) {
    String result = call.values() == null ? null : call.values().result();
    return result == null ? "" : " = " + ErrorCodes.explained(result);
  }
}
