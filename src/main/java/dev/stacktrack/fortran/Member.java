package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;

/** A variable, or a component of one at any depth. Subscripts are dropped. */
record Member(Variable root, List<Variable> components) {
  /** A path through a recursive type has that type so often at most. */
  private static final int MOST_OF_A_TYPE = 2;

  static Member of(Variable variable) {
    return new Member(variable, List.of());
  }

  Variable last() {
    return components.isEmpty() ? root : components.get(components.size() - 1);
  }

  Member with(Variable component) {
    List<Variable> longer = new ArrayList<>(components);
    longer.add(component);
    return new Member(root, longer);
  }

  boolean startsWith(Member other) {
    return root == other.root
        && components.size() >= other.components.size()
        && components.subList(0, other.components.size()).equals(other.components);
  }

  /**
   * With the components of another from an index on. Going round a recursive type leads back, so
   * that {@code list%next%value} stands for the values all along a list.
   */
  Member followedBy(Member other, int from) {
    if (from >= other.components.size()) {
      return this;
    }
    List<Variable> all = new ArrayList<>(components);
    for (Variable next : other.components.subList(from, other.components.size())) {
      int same = all.indexOf(next);
      int ofItsType = 0;
      for (int i = 0; same < 0 && i < all.size(); i++) {
        if (next.resolved != null
            && next.resolved.derived() != null
            && all.get(i).resolved != null
            && next.resolved.derived() == requireNonNull(all.get(i).resolved).derived()
            && ++ofItsType >= MOST_OF_A_TYPE) {
          same = i;
        }
      }
      if (same < 0) {
        all.add(next);
      } else {
        all.subList(same + 1, all.size()).clear();
      }
    }
    return new Member(root, all);
  }

  /**
   * Whether a pointer lies on the way from an index on, so that a copy shares what is behind it.
   */
  boolean passesPointer(int from) {
    return components.stream().skip(from).anyMatch(component -> component.has("pointer"));
  }

  @Override
  public String toString() {
    return root.name
        + components.stream().map(component -> "%" + component.name).collect(Collectors.joining());
  }
}
