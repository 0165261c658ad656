package dev.stacktrack.base;

import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Finds what a mistyped word may have meant. */
public final class Spelling {
  private static final int SUGGESTIONS = 5;

  private Spelling() {}

  /** The end of a message: "; did you mean a, b?", or nothing if no name is near. */
  public static String suggest(String word, Collection<String> names) {
    int limit = Math.max(1, Math.min(3, word.length() / 3 + (word.length() > 3 ? 1 : 0)));
    LevenshteinDistance distance = new LevenshteinDistance(limit);
    String wanted = word.toLowerCase(Locale.ROOT);
    Map<String, Integer> near = new HashMap<>();
    for (String name : names) {
      String plain = name.toLowerCase(Locale.ROOT).split("\\(", 2)[0];
      int edits = distance.apply(wanted, plain);
      if (edits >= 0) {
        near.put(name, edits);
      } else if (wanted.length() > 2 && plain.contains(wanted)) {
        near.put(name, limit + plain.length() - wanted.length());
      }
    }
    List<String> best =
        near.entrySet().stream()
            .sorted(Map.Entry.<String, Integer>comparingByValue().thenComparing(Map.Entry::getKey))
            .limit(SUGGESTIONS)
            .map(Map.Entry::getKey)
            .toList();
    return best.isEmpty() ? "" : "; did you mean " + String.join(", ", best) + "?";
  }
}
