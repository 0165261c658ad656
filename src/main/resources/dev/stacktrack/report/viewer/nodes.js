// The tree's model. A node is a path, so it has run only if that very path has.

import { contextsOf, ranIn, topContext } from "./contexts.js";
import { calleesOf, callersOf, data, isPredicted, isTail } from "./data.js";

/** @import { Context } from "./contexts.js" */

/**
 * "surprise" ran though the table didn't predict it; "idle" could have run and didn't; "unknown"
 * lies below a call that wasn't followed; "possible" is on a page with no trace.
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
 * A place in the traces that a node stands for. In a tree of callers, "at" climbs, while "counted"
 * stays with the calls of the tree's root.
 * @typedef {{at: Context, counted: Context}} Hit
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
      hits.reduce((sum, hit) => sum + (hit.counted.tallies[trace]?.count ?? 0), 0),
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

  /** In a comparison, the one trace in which it ran. */
  get side() {
    const [a, b] = this.counts;
    if (!this.lens.comparing || !a === !b) return "";
    return a ? "a" : "b";
  }

  /** Whether the traces tell what it called. */
  get followed() {
    return this.hits.some((hit) => this.lens.traces.some((t) => hit.at.tallies[t]?.followed));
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

/** @param {Node} node @returns {State} */
function stateOf({ lens, parent, fn, ran }) {
  if (!lens.traces.length) return "possible";
  if (!parent?.parent) return ran ? "ran" : "idle";
  if (ran) {
    const predicted = lens.callers ? isPredicted(fn, parent.fn) : isPredicted(parent.fn, fn);
    return predicted ? "ran" : "surprise";
  }
  const untold = parent.state === "unknown" || (!lens.callers && parent.ran && !parent.followed);
  return untold ? "unknown" : "idle";
}

/** @param {Context} context @returns {Hit} */
const hitAt = (context) => ({ at: context, counted: context });

/** @param {Node} top */
function makeRoots(top) {
  const { lens } = top;
  if (lens.roots.length) {
    return lens.roots.map(
      (fn) => new Node(lens, top, fn, contextsOf(fn, lens.traces).map(hitAt), ""),
    );
  }
  const ran = [...topContext.children.values()].filter((context) => ranIn(context, lens.traces));
  const asked = new Set(lens.traces.flatMap((trace) => data.traces[trace].roots));
  ran.forEach((context) => asked.delete(context.fn));
  return [
    ...ran.map((context) => new Node(lens, top, context.fn, [hitAt(context)], "")),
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
    for (const kind of lens.traces.map((trace) => callee.tallies[trace]?.kinds ?? "").join("")) {
      if (!entry.kinds.includes(kind)) entry.kinds += kind;
    }
  };
  for (const { at, counted } of node.hits) {
    if (!lens.callers) {
      at.children.forEach((child) => ranIn(child, lens.traces) && add(hitAt(child), child));
    } else if (at.parent && at.parent !== topContext) {
      add({ at: at.parent, counted }, at);
    }
  }
  for (const fn of lens.callers ? callersOf(node.fn) : calleesOf(node.fn)) {
    const tail = lens.callers ? isTail(fn, node.fn) : isTail(node.fn, fn);
    if (!found.has(fn)) found.set(fn, { hits: [], kinds: tail ? "t" : "" });
  }
  return [...found].map(([fn, { hits, kinds }]) => new Node(lens, node, fn, hits, kinds));
}
