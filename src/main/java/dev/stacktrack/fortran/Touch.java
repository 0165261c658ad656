package dev.stacktrack.fortran;

/**
 * A use of a member.
 *
 * @param access bits of {@link Access}; none for merely handing it to a routine
 * @param spelled the name with which that statement starts the member
 * @param distance how many calls away it is
 */
record Touch(int access, Routine routine, Statement statement, String spelled, int distance) {
  /** With the access of both, and the nearer or earlier place. */
  Touch merged(Touch other) {
    boolean first =
        distance != other.distance
            ? distance < other.distance
            : routine != other.routine || statement.first() <= other.statement.first();
    return (first ? this : other).with(access | other.access);
  }

  Touch with(int bits) {
    return bits == access ? this : new Touch(bits, routine, statement, spelled, distance);
  }

  Touch further(int calls) {
    return new Touch(access, routine, statement, spelled, distance + calls);
  }
}
