package dev.stacktrack.graph;

import dev.stacktrack.base.Failure;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/**
 * A regular expression over functions, as Glushkov's automaton: each set of functions in it is a
 * position, and a set of positions is the bits of a long.
 *
 * @param sets the functions that each position takes
 * @param follow for each position, those that may come after it
 * @param first the positions at which a match may start
 * @param last those at which it may end
 * @param optional whether the empty chain matches
 */
public record PathPattern(
    List<BitSet> sets, List<Long> follow, long first, long last, boolean optional) {
  /** One function of a set. */
  public static PathPattern of(BitSet functions) {
    return new PathPattern(List.of(functions), List.of(0L), 1, 1, false);
  }

  public PathPattern then(PathPattern next) {
    int shift = sets.size();
    List<Long> joined = followedBy(next.first << shift);
    return new PathPattern(
        setsWith(next),
        followWith(joined, next),
        first | (optional ? next.first << shift : 0),
        next.last << shift | (next.optional ? last : 0),
        optional && next.optional);
  }

  public PathPattern or(PathPattern other) {
    int shift = sets.size();
    return new PathPattern(
        setsWith(other),
        followWith(follow, other),
        first | other.first << shift,
        last | other.last << shift,
        optional || other.optional);
  }

  /** Any number of times, or not at all. */
  public PathPattern repeated() {
    return new PathPattern(sets, followedBy(first), first, last, true);
  }

  /** Those of some positions that take a function. */
  long taking(long positions, int function) {
    long taken = 0;
    for (long left = positions; left != 0; left &= left - 1) {
      if (sets.get(Long.numberOfTrailingZeros(left)).get(function)) {
        taken |= Long.lowestOneBit(left);
      }
    }
    return taken;
  }

  long after(long positions) {
    long next = 0;
    for (long left = positions; left != 0; left &= left - 1) {
      next |= follow.get(Long.numberOfTrailingZeros(left));
    }
    return next;
  }

  private List<Long> followedBy(long positions) {
    List<Long> joined = new ArrayList<>();
    for (int at = 0; at < follow.size(); at++) {
      joined.add(follow.get(at) | ((last >> at & 1) != 0 ? positions : 0));
    }
    return joined;
  }

  private List<BitSet> setsWith(PathPattern other) {
    if (sets.size() + other.sets.size() > Long.SIZE) {
      throw new Failure("a pattern may have " + Long.SIZE + " selectors at most");
    }
    List<BitSet> all = new ArrayList<>(sets);
    all.addAll(other.sets);
    return all;
  }

  private static List<Long> followWith(List<Long> own, PathPattern other) {
    List<Long> all = new ArrayList<>(own);
    for (long positions : other.follow) {
      all.add(positions << own.size());
    }
    return all;
  }
}
