// The calls of all traces, merged by path: one context for each distinct stack.

import { data, parentOf } from "./data.js";

/**
 * @typedef {object} Tally One trace's calls in one context.
 * @property {number} count
 * @property {number} first
 * @property {string} kinds
 * @property {boolean} cut Whether one of them was not followed.
 */

/**
 * @typedef {object} Context
 * @property {number} id
 * @property {number} fn
 * @property {Context | null} parent
 * @property {number} depth
 * @property {Map<number, Context>} children
 * @property {(Tally | undefined)[]} tallies By trace.
 */

/** Each after its parent. The first is nameless, and the roots are its children. @type {Context[]} */
export const contexts = [];

/** @type {Map<number, Context[]>} */
const byFunction = new Map();

/** @param {number} fn @param {Context | null} parent */
function create(fn, parent) {
  const depth = parent ? parent.depth + 1 : 0;
  /** @type {Context} */
  const context = { id: contexts.length, fn, parent, depth, children: new Map(), tallies: [] };
  contexts.push(context);
  parent?.children.set(fn, context);
  if (!byFunction.get(fn)?.push(context)) byFunction.set(fn, [context]);
  return context;
}

export const topContext = create(-1, null);

/** By trace and call. */
export const contextOfCall = data.traces.map((trace, index) => {
  /** @type {Context[]} */
  const ofCall = [];
  trace.functions.forEach((fn, call) => {
    const parent = ofCall[parentOf(trace, call)] ?? topContext;
    const context = parent.children.get(fn) ?? create(fn, parent);
    const tally = (context.tallies[index] ??= {
      count: 0,
      first: call,
      kinds: "",
      cut: false,
    });
    const kind = trace.kinds[call].toLowerCase();
    tally.count++;
    tally.cut ||= kind !== trace.kinds[call];
    if (!tally.kinds.includes(kind)) tally.kinds += kind;
    ofCall.push(context);
  });
  return ofCall;
});

/** @param {Context} context @param {number[]} traces */
export const ranIn = (context, traces) => traces.some((trace) => context.tallies[trace]);

/** @param {number} fn @param {number[]} traces */
export function contextsOf(fn, traces) {
  return (byFunction.get(fn) ?? []).filter((context) => ranIn(context, traces));
}

/** The functions from a root down to a context. @param {Context} context */
export function pathOfContext(context) {
  const path = [];
  for (let at = context; at.parent; at = at.parent) path.push(at.fn);
  return path.reverse();
}
