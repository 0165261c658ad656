package dev.stacktrack.trace;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Function;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * A call as it is compared across builds: by its source name alone. The compiler's {@code .part} of
 * a function is folded into the function, since another build may not split it.
 */
public final class NamedCall {
  private final @Nullable NamedCall parent;
  private final @Nullable Call call;
  private final int index;
  private final List<NamedCall> children = new ArrayList<>(0);
  private int size = 1;

  private NamedCall(@Nullable NamedCall parent, @Nullable Call call, int index) {
    this.parent = parent;
    this.call = call;
    this.index = index;
  }

  /** Gives a nameless top, whose children are the runs. Ignored calls go, with all below them. */
  static NamedCall forest(CallTree tree, Predicate<Function> ignored) {
    NamedCall top = new NamedCall(null, null, Call.NO_PARENT);
    List<Call> calls = tree.calls();
    @Nullable NamedCall[] made = new NamedCall[calls.size()];
    for (int i = 0; i < calls.size(); i++) {
      Call call = calls.get(i);
      NamedCall parent = call.isRoot() ? top : made[call.parent()];
      if (parent == null || ignored.test(call.function())) {
        continue;
      }
      if (!call.isRoot() && isPartOf(calls.get(call.parent()).function(), call.function())) {
        made[i] = parent;
      } else {
        NamedCall named = new NamedCall(parent, call, i);
        parent.children.add(named);
        made[i] = named;
      }
    }
    for (int i = calls.size() - 1; i >= 0; i--) {
      NamedCall named = made[i];
      if (named != null && named.index == i && named.parent != null) {
        named.parent.size += named.size;
      }
    }
    return top;
  }

  static boolean isPartOf(Function whole, Function part) {
    return part.name().equals(whole.name()) && part.isPart() && !whole.isPart();
  }

  public boolean isTop() {
    return call == null;
  }

  public Function function() {
    return requireNonNull(call).function();
  }

  public String name() {
    return function().name();
  }

  public NamedCall parent() {
    return requireNonNull(parent);
  }

  /** Its index among the tree's calls. */
  public int index() {
    return index;
  }

  public List<NamedCall> children() {
    return Collections.unmodifiableList(children);
  }

  /** How many calls lie at and below it. */
  public int size() {
    return size;
  }

  /** From its run's root down to it. */
  public List<NamedCall> stack() {
    Deque<NamedCall> stack = new ArrayDeque<>();
    for (NamedCall at = this; !at.isTop(); at = at.parent()) {
      stack.push(at);
    }
    return List.copyOf(stack);
  }

  /** The next call that was made once it had returned. */
  public Optional<NamedCall> successor() {
    for (NamedCall at = this; !at.isTop(); at = at.parent()) {
      List<NamedCall> siblings = at.parent().children;
      int next = siblings.indexOf(at) + 1;
      if (next < siblings.size()) {
        return Optional.of(siblings.get(next));
      }
    }
    return Optional.empty();
  }

  boolean isFollowed() {
    return call == null || call.followed();
  }
}
