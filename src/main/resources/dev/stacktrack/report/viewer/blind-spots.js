// What a trace can't speak of. The page must not say of these that they didn't run.

import { contexts, topContext } from "./contexts.js";
import { calleesOf, callersOf, data } from "./data.js";

/**
 * @typedef {object} BlindSpots
 * @property {Set<number>} cut The functions with a call that wasn't followed.
 * @property {Set<number>} below All that those could have called.
 * @property {Set<number>} above All that could have called a root.
 */

/** @type {BlindSpots[]} */
const known = [];

/** @param {number[]} starts @param {(fn: number) => number[]} next */
function beyond(starts, next) {
  const reached = new Set(starts.flatMap(next));
  for (const fn of reached) next(fn).forEach((further) => reached.add(further));
  return reached;
}

/** @param {number} trace */
export function blindSpotsOf(trace) {
  if (!known[trace]) {
    // In a trace of edges, a call that isn't followed only repeats an earlier one.
    const unfollowed = data.traces[trace].ordered
      ? contexts.filter((context) => context.tallies[trace]?.cut)
      : [];
    const cut = new Set(unfollowed.map((context) => context.fn));
    const roots = [...topContext.children.values()]
      .filter((root) => root.tallies[trace])
      .map((root) => root.fn);
    known[trace] = { cut, below: beyond([...cut], calleesOf), above: beyond(roots, callersOf) };
  }
  return known[trace];
}
