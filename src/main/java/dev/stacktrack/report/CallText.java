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
    // A C++ name has the parameters' types, in whose place the arguments stand.
    int types = label.lastIndexOf(')');
    for (int open = 0; types >= 0; types--) {
      open += label.charAt(types) == ')' ? 1 : label.charAt(types) == '(' ? -1 : 0;
      if (open == 0) {
        break;
      }
    }
    return types < 0
        ? label + "(" + arguments(values) + ")"
        : label.substring(0, types + 1)
            + arguments(values)
            + label.substring(label.lastIndexOf(')'));
  }

  private static String arguments(Values values) {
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
