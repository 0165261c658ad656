// The way from a tree's roots to a function.

import { contexts, contextsOf, pathOfContext, ranIn } from "./contexts.js";
import { calleesOf, callersOf } from "./data.js";

/** @import { Node } from "./nodes.js" */

/**
 * A path that ran if there is one, else a shortest one that could; none passes a hidden function.
 * @param {Node} top
 * @param {number} fn
 * @returns {number[] | undefined}
 */
export function routeTo(top, fn) {
  const { traces, callers, hides } = top.lens;
  const roots = top.children.map((root) => root.fn);
  for (const context of callers ? [] : contextsOf(fn, traces)) {
    const path = pathOfContext(context);
    const route = path.slice(
      Math.max(
        0,
        path.findIndex((on) => roots.includes(on)),
      ),
    );
    if (roots.includes(route[0]) && !route.slice(1).some(hides)) return route;
  }

  const traced = tracedNeighbours(traces, callers);
  /** Each function that was reached, with the one before it. */
  const before = new Map(roots.map((root) => [root, -1]));
  for (const [from] of before) {
    if (before.has(fn)) break;
    for (const to of [
      ...(traced.get(from) ?? []),
      ...(callers ? callersOf(from) : calleesOf(from)),
    ]) {
      if (!before.has(to) && !hides(to)) before.set(to, from);
    }
  }
  const route = [];
  for (let at = fn; before.has(at); at = before.get(at) ?? -1) route.unshift(at);
  // A call that the table lacks is in the tree only on the paths where it ran.
  return route.length && top.follow(route).fn === fn ? route : undefined;
}

/** @param {number[]} traces @param {boolean} callers */
function tracedNeighbours(traces, callers) {
  /** @type {Map<number, Set<number>>} */
  const neighbours = new Map();
  for (const context of contexts) {
    if (context.parent?.parent && ranIn(context, traces)) {
      const [from, to] = callers
        ? [context.fn, context.parent.fn]
        : [context.parent.fn, context.fn];
      neighbours.set(from, (neighbours.get(from) ?? new Set()).add(to));
    }
  }
  return neighbours;
}
