// The tree's model. A node is a path, so it has run only if that very path has.

import { blindSpotsOf } from "./blind-spots.js";
import { contextsOf, ranIn, topContext } from "./contexts.js";
import { calleesOf, callersOf, data, isPredicted, isTail } from "./data.js";

/** @import { Context } from "./contexts.js" */

/**
 * "surprise" ran though the table didn't predict it; "idle" could have run and didn't; "unknown"
 * lies where a trace didn't look; "possible" is on a page with no trace.
 * @typedef {"ran" | "surprise" | "idle" | "unknown" | "possible"} State
 */

/**
 * @typedef {object} Lens What a tree is of.
 * @property {number[]} traces
 * @property {boolean} comparing
 * @property {boolean} callers
 * @property {number[]} roots If empty, those of the traces.
 * @property {(fn: number) => boolean} hides
 */

/**
 * A place in one trace that a node stands for. In a tree of callers, "at" climbs, while "counted"
 * stays with the calls of the tree's root.
 * @typedef {{trace: number, at: Context, counted: Context}} Hit
 */

export class Node {
  /**
   * @param {Lens} lens
   * @param {Node | null} parent Null for the nameless top, whose children are the roots.
   * @param {number} fn
   * @param {Hit[]} hits
   * @param {string} kinds Of the calls between it and its parent.
   */
  constructor(lens, parent, fn, hits, kinds) {
    this.lens = lens;
    this.parent = parent;
    this.fn = fn;
    this.hits = hits;
    this.kinds = kinds;
    /** @type {number} */
    this.depth = parent ? parent.depth + 1 : 0;
    /** One for each of the lens's traces. */
    this.counts = lens.traces.map((trace) =>
      hits.reduce(
        (sum, hit) => sum + (hit.trace === trace ? (hit.counted.tallies[trace]?.count ?? 0) : 0),
        0,
      ),
    );
    /** Likewise: whether it may have run there unseen. @type {boolean[]} */
    this.unseen = lens.traces.map((_, i) => !this.counts[i] && isUnseen(this, i));
    /** Likewise: whether its children may have run unseen. */
    this.endsRecord = lens.traces.map((trace) =>
      hits.some((hit) => hit.trace === trace && endsRecord(hit, lens.callers)),
    );
    /** @type {State} */
    this.state = stateOf(this);
    this.open = !parent;
    this.openAtFirst = this.open;
    /** Whether all children that didn't run are shown. */
    this.showsAll = false;
    /** An earlier node below which the same calls ran. @type {Node | null} */
    this.twin = null;
    /** @type {Node[] | null} */
    this.made = null;
    /** @type {Node[] | null} */
    this.shown = null;
  }

  get ran() {
    return this.hits.length > 0;
  }

  /** In a comparison, the trace in which it ran, if it is known not to have in the other. */
  get side() {
    const [a, b] = this.counts;
    if (!this.lens.comparing || !a === !b || this.unseen.includes(true)) return "";
    return a ? "a" : "b";
  }

  /** Hidden ones too. Those that ran come first, in the order in which they did. */
  get allChildren() {
    return (this.made ??= this.parent ? makeChildren(this) : makeRoots(this));
  }

  get children() {
    return (this.shown ??= this.allChildren.filter(
      (child) => !this.parent || !this.lens.hides(child.fn),
    ));
  }

  /** The functions from a root down to it. */
  get path() {
    const path = [];
    for (let at = /** @type {Node} */ (this); at.parent; at = at.parent) path.push(at.fn);
    return path.reverse();
  }

  /** The nearest node above it of the same function. */
  get recursion() {
    let at = this.parent;
    while (at && at.fn !== this.fn) at = at.parent;
    return at;
  }

  /** The node at the end of a path, or the last one on the way that exists. @param {number[]} path */
  follow(path) {
    let at = /** @type {Node} */ (this);
    for (const fn of path) {
      const next = at.children.find((child) => child.fn === fn);
      if (!next) break;
      at = next;
    }
    return at;
  }
}

/** @param {Node} node @param {number} index Into the lens's traces. */
function isUnseen({ lens, parent, fn }, index) {
  const trace = lens.traces[index];
  if (!parent) return false;
  if (!parent.parent) return blindSpotsOf(trace).below.has(fn) || blindSpotsOf(trace).above.has(fn);
  if (!parent.counts[index]) return parent.unseen[index];
  if (parent.endsRecord[index]) return true;
  return lens.callers && (blindSpotsOf(trace).cut.has(fn) || blindSpotsOf(trace).below.has(fn));
}

/**
 * Whether a trace's record stops at a hit: at a root going up, or at a cut going down.
 * @param {Hit} hit
 * @param {boolean} callers
 */
function endsRecord({ trace, at }, callers) {
  return callers ? at.parent === topContext : data.traces[trace].ordered && at.tallies[trace]?.cut;
}

/** @param {Node} node @returns {State} */
function stateOf({ lens, parent, fn, ran, unseen }) {
  if (!lens.traces.length) return "possible";
  if (!ran) return unseen.includes(true) ? "unknown" : "idle";
  if (!parent?.parent) return "ran";
  return (lens.callers ? isPredicted(fn, parent.fn) : isPredicted(parent.fn, fn))
    ? "ran"
    : "surprise";
}

/** @param {Context} context @param {number[]} traces @returns {Hit[]} */
function hitsAt(context, traces) {
  return traces
    .filter((trace) => context.tallies[trace])
    .map((trace) => ({ trace, at: context, counted: context }));
}

/** @param {Node} top */
function makeRoots(top) {
  const { lens } = top;
  if (lens.roots.length) {
    return lens.roots.map(
      (fn) =>
        new Node(
          lens,
          top,
          fn,
          contextsOf(fn, lens.traces).flatMap((context) => hitsAt(context, lens.traces)),
          "",
        ),
    );
  }
  const ran = [...topContext.children.values()].filter((context) => ranIn(context, lens.traces));
  const asked = new Set(lens.traces.flatMap((trace) => data.traces[trace].roots));
  ran.forEach((context) => asked.delete(context.fn));
  return [
    ...ran.map((context) => new Node(lens, top, context.fn, hitsAt(context, lens.traces), "")),
    ...[...asked].map((fn) => new Node(lens, top, fn, [], "")),
  ];
}

/** @param {Node} node */
function makeChildren(node) {
  const { lens } = node;
  /** @type {Map<number, {hits: Hit[], kinds: string}>} */
  const found = new Map();
  /** @param {Hit} hit @param {Context} callee */
  const add = (hit, callee) => {
    const entry = found.get(hit.at.fn) ?? { hits: [], kinds: "" };
    found.set(hit.at.fn, entry);
    entry.hits.push(hit);
    for (const kind of callee.tallies[hit.trace]?.kinds ?? "") {
      if (!entry.kinds.includes(kind)) entry.kinds += kind;
    }
  };
  for (const { trace, at, counted } of placesOf(node)) {
    if (!lens.callers) {
      at.children.forEach((child) => hitsAt(child, [trace]).forEach((hit) => add(hit, child)));
    } else if (at.parent && at.parent !== topContext) {
      add({ trace, at: at.parent, counted }, at);
    }
  }
  for (const fn of lens.callers ? callersOf(node.fn) : calleesOf(node.fn)) {
    const tail = lens.callers ? isTail(fn, node.fn) : isTail(node.fn, fn);
    if (!found.has(fn)) found.set(fn, { hits: [], kinds: tail ? "t" : "" });
  }
  return [...found].map(([fn, { hits, kinds }]) => new Node(lens, node, fn, hits, kinds));
}

/** A trace of edges has no paths: what a function did anywhere, it did here. @param {Node} node */
function placesOf({ lens, fn, hits, counts }) {
  const pathless = lens.traces.filter((trace, i) => counts[i] && !data.traces[trace].ordered);
  return [
    ...hits.filter((hit) => !pathless.includes(hit.trace)),
    ...(pathless.length ? contextsOf(fn, pathless) : []).flatMap((context) =>
      hitsAt(context, pathless),
    ),
  ];
}
