package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Function;
import dev.stacktrack.store.ImageIndex;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Gives the functions of libraries and modules ids that no other function of the trace has. */
final class FunctionIds {
  private final ImageIndex main;
  private final Map<String, Function> given = new HashMap<>();

  FunctionIds(ImageIndex main) {
    this.main = main;
  }

  Function claim(Function function) {
    String symbol = function.symbol();
    List<String> ids = new ArrayList<>(List.of(function.id()));
    if (function.location() != null) {
      ids.add(symbol + "@" + function.location().file());
    }
    ids.add(symbol + "@" + function.address());
    ids.add(symbol + "@" + function.address() + "@" + function.module());
    for (String id : ids) {
      Function named =
          new Function(
              id,
              symbol,
              function.name(),
              function.module(),
              function.address(),
              function.location());
      if (!given.containsKey(id) && !main.defines(id)) {
        given.put(id, named);
      }
      if (named.equals(given.get(id))) {
        return named;
      }
    }
    // Another build of a module, loaded in the first one's stead.
    return requireNonNull(given.get(ids.get(ids.size() - 1)));
  }
}
