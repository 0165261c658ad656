package dev.stacktrack.fortran;

import dev.stacktrack.fortran.TypeSpec.Base;
import org.jspecify.annotations.Nullable;

/**
 * A type, kind and rank, as far as they are known.
 *
 * @param kind 0 if unknown
 * @param derived null for an intrinsic type, for any type, and for one that wasn't found
 */
record ValueType(
    Base base, int kind, @Nullable DerivedType derived, boolean polymorphic, int rank) {
  static final int ANY_RANK = -1;
  static final ValueType UNKNOWN = new ValueType(Base.UNKNOWN, 0, null, false, ANY_RANK);

  static int defaultKind(Base base) {
    return base == Base.CHARACTER ? 1 : base == Base.UNKNOWN ? 0 : 4;
  }

  /** The rank of an elemental operation. */
  static int broadcast(int one, int other) {
    return one > 0 || other > 0 ? Math.max(one, other) : Math.min(one, other);
  }

  ValueType withRank(int other) {
    return new ValueType(base, kind, derived, polymorphic, other);
  }

  boolean isDerived() {
    return base == Base.DERIVED;
  }

  /** Whether a dummy of this type may take an actual argument of another. */
  boolean takes(ValueType actual, boolean elemental) {
    boolean ranks = elemental || rank == ANY_RANK || actual.rank == ANY_RANK || rank == actual.rank;
    if (base == Base.PROCEDURE || actual.base == Base.PROCEDURE) {
      return base == actual.base || actual.base == Base.UNKNOWN;
    }
    if (!ranks
        || base == Base.UNKNOWN
        || actual.base == Base.UNKNOWN
        || (polymorphic && derived == null)) {
      return ranks;
    }
    if (base != actual.base || !isDerived()) {
      return base == actual.base && (kind == 0 || actual.kind == 0 || kind == actual.kind);
    }
    return derived == actual.derived
        || (polymorphic && actual.derived != null && actual.derived.lineage().contains(derived));
  }

  /** Of an intrinsic operation. */
  ValueType combined(String operator, ValueType other) {
    int both = broadcast(rank, other.rank);
    if (ExprParser.isLogical(operator)) {
      return new ValueType(Base.LOGICAL, 0, null, false, both);
    }
    if (operator.equals("//")) {
      return withRank(0);
    }
    if (base == Base.UNKNOWN || other.base == Base.UNKNOWN) {
      return UNKNOWN.withRank(both);
    }
    if (base != other.base && (base == Base.INTEGER || other.base == Base.INTEGER)) {
      return (base == Base.INTEGER ? other : this).withRank(both);
    }
    return new ValueType(
        other.base == Base.COMPLEX ? other.base : base,
        kind == 0 || other.kind == 0 ? 0 : Math.max(kind, other.kind),
        null,
        false,
        both);
  }
}
