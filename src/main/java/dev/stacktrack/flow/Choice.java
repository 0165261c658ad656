package dev.stacktrack.flow;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.flow.Extractor.Extract;
import java.util.ArrayList;
import java.util.List;

/**
 * Keeps the diagrams that were asked for, gives their nodes categories, and reports the functions
 * that aren't there.
 *
 * @param named those of the command line, which stand in for the configuration's
 */
public record Choice(Configuration configuration, List<String> named, Messages messages) {
  public List<Extract> of(List<Extract> extracts) {
    List<String> anywhere = named.isEmpty() ? configuration.generalFunctions() : named;
    List<String> missing = new ArrayList<>();
    List<Extract> chosen = new ArrayList<>();
    for (Extract extract : extracts) {
      Rules rules = configuration.rulesFor(extract.source());
      List<String> listed = named.isEmpty() ? rules.functions() : named;
      List<Diagram> kept =
          extract.diagrams().stream()
              .filter(
                  diagram ->
                      (named.isEmpty() && rules.greedy())
                          || listed.stream().anyMatch(diagram::isNamed))
              .toList();
      kept.forEach(rules::apply);
      chosen.add(new Extract(extract.file(), extract.source(), kept));
      listed.stream()
          .filter(name -> !anywhere.contains(name))
          .forEach(name -> check(name, List.of(extract), missing));
    }
    anywhere.forEach(name -> check(name, extracts, missing));
    if (chosen.stream().allMatch(extract -> extract.diagrams().isEmpty())) {
      boolean empty = extracts.stream().allMatch(extract -> extract.diagrams().isEmpty());
      throw new Failure(
          !missing.isEmpty()
              ? String.join("\n", missing)
              : empty
                  ? "the sources define no function"
                  : "the configuration lists no function of these sources; set greedy: 1, or give --function");
    }
    missing.forEach(sentence -> messages.say("warning: " + sentence));
    return chosen;
  }

  private static void check(String name, List<Extract> extracts, List<String> missing) {
    List<Diagram> all = extracts.stream().flatMap(extract -> extract.diagrams().stream()).toList();
    if (all.stream().noneMatch(diagram -> diagram.isNamed(name))) {
      String near =
          Spelling.suggest(name, all.stream().map(diagram -> diagram.function().id()).toList());
      missing.add(
          (extracts.size() == 1 ? extracts.get(0).file() + " has no" : "no source has a")
              + " function "
              + name
              + (near.isEmpty()
                  ? "; GCC drops a static one that is unused, and after inlining one that is inlined"
                  : near));
    }
  }
}
