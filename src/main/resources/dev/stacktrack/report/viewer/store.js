// What the reader has chosen, and every way to change it. The views only draw it.

import { contextOfCall, pathOfContext } from "./contexts.js";
import { data } from "./data.js";
import { hider } from "./hiding.js";
import { routeTo } from "./routes.js";
import { sequenceOf } from "./sequence.js";
import { applyChanges, changesOf, plantTree, reveal } from "./unfolding.js";

/** @import { Node } from "./nodes.js" */
/** @import { Changes } from "./unfolding.js" */

/** Each is text, as it stands in the address. */
export const DEFAULTS = {
  tab: data.gallery ? "gallery" : "tree",
  /** A trace's number, "all", or two numbers to compare. */
  traces: data.gallery || data.traces.length === 1 ? "0" : data.traces.length === 2 ? "0,1" : "all",
  direction: data.callers ? "callers" : "callees",
  /** A function's number, if the tree starts at one of the reader's choice. */
  root: "",
  hide: "",
  idle: "few",
  search: "",
  theme: "",
  zoom: "",
};

/** @typedef {typeof DEFAULTS} Settings */

export const store = {
  settings: { ...DEFAULTS },
  top: plantTree(lensOf(DEFAULTS)),
  /** @type {Node | null} */
  selected: null,
  /** The trace whose calls are listed, and the selected one of them or -1. */
  trace: 0,
  call: -1,
};

/**
 * What a view should do beyond drawing: bring the selection into sight, start afresh, or nothing
 * at all since only the view's own position changed.
 * @typedef {"drawn" | "moved" | "replanted" | "panned"} Change
 * @type {((change: Change) => void)[]}
 */
const listeners = [];

/** @param {(change: Change) => void} listener */
export const subscribe = (listener) => void listeners.push(listener);

/** @param {Change} change */
export const announce = (change) => listeners.forEach((listener) => listener(change));

/** @param {string} text @param {unknown[]} list */
function isIndexOf(text, list) {
  return /^\d+$/.test(text) && text in list;
}

/** @param {Settings} settings */
function lensOf({ traces, direction, root, hide }) {
  const picked = traces
    .split(",")
    .filter((trace) => isIndexOf(trace, data.traces))
    .map(Number);
  return {
    traces: picked.length ? picked.slice(0, 2) : data.traces.map((_, trace) => trace),
    comparing: picked.length > 1,
    callers: direction === "callers",
    roots: isIndexOf(root, data.labels) ? [Number(root)] : data.roots,
    hides: hider(hide),
  };
}

/** The calls that the list and the icicle show. */
export const sequence = () => sequenceOf(store.trace, store.top.lens.hides);

/** @param {Partial<Settings>} patch */
export function set(patch) {
  const before = store.settings;
  const now = (store.settings = { ...before, ...patch });
  if (now.direction !== before.direction || now.root !== before.root) {
    now.zoom = "";
    replant({ open: [], shut: [], more: [] }, []);
    announce("replanted");
  } else if (now.traces !== before.traces || now.hide !== before.hide) {
    replant(changesOf(store.top), store.selected?.path ?? []);
    announce("moved");
  } else {
    announce(now.zoom !== before.zoom ? "panned" : now.tab !== before.tab ? "moved" : "drawn");
  }
}

/** Makes the tree anew for the settings. @param {Changes} changes @param {number[]} selection */
export function replant(changes, selection) {
  store.top = plantTree(lensOf(store.settings));
  applyChanges(store.top, changes);
  const { traces } = store.top.lens;
  if (!traces.includes(store.trace)) Object.assign(store, { trace: traces[0] ?? 0, call: -1 });
  const node = store.top.follow(selection);
  mark(node.parent ? node : null);
}

/** Selects a node, and a call of it unless one is selected already. @param {Node | null} node */
function mark(node) {
  store.selected = node;
  if (node) reveal(node);
  const counted = node?.hits.map((hit) => hit.counted) ?? [];
  if (counted.includes(contextOfCall[store.trace]?.[store.call])) return;
  store.call = -1;
  for (const trace of [store.trace, ...store.top.lens.traces]) {
    const tally = counted.find((context) => context.tallies[trace])?.tallies[trace];
    if (tally) return void Object.assign(store, { trace, call: tally.first });
  }
}

/** @param {Node | null} node */
export function select(node) {
  mark(node);
  announce("moved");
}

/** @param {Node} node @param {boolean} open */
export function setOpen(node, open) {
  node.open = open;
  for (let at = store.selected?.parent; at && !open; at = at.parent) {
    if (at === node) mark(node);
  }
  announce("drawn");
}

/** @param {Node} node */
export function showAllOf(node) {
  node.showsAll = true;
  announce("drawn");
}

/** @param {number} trace @param {number} call */
export function selectCall(trace, call) {
  const context = contextOfCall[trace][call];
  if (store.top.lens.callers || store.settings.root) set({ direction: "callees", root: "" });
  const path = pathOfContext(context);
  const { roots } = store.top.lens;
  const start = roots.length ? path.findIndex((fn) => roots.includes(fn)) : 0;
  const node = store.top.follow(start < 0 ? [] : path.slice(start));
  mark(node.parent ? node : null);
  Object.assign(store, { trace, call });
  announce("moved");
}

/** Moves through the calls in order. @param {number} distance */
export function step(distance) {
  if (!data.traces.length) return;
  const { calls, rowOf } = sequence();
  // From a hidden call, or from none, one step on is the first shown call after it.
  const after = d3.bisectRight(calls, store.call);
  const next =
    rowOf[store.call] >= 0
      ? rowOf[store.call] + distance
      : after + distance - (distance > 0 ? 1 : 0);
  if (calls.length) selectCall(store.trace, calls[Math.max(0, Math.min(calls.length - 1, next))]);
}

/** Unfolds the way to a function; if there is none, the tree starts there. @param {number} fn */
export function goTo(fn) {
  const route = routeTo(store.top, fn);
  if (route) select(store.top.follow(route));
  else startAt(fn, store.settings.direction);
}

/** @param {number} fn @param {string} direction */
export function startAt(fn, direction) {
  set({ root: String(fn), direction, tab: "tree" });
  select(store.top.children[0]);
}

/** Opens one trace's tree afresh. @param {number} trace */
export function showTrace(trace) {
  store.settings = {
    ...store.settings,
    tab: "tree",
    traces: String(trace),
    root: "",
    zoom: "",
    direction: "callees",
  };
  replant({ open: [], shut: [], more: [] }, []);
  announce("replanted");
}

/** Between the callees of the roots, and the callers of the selected function. @param {boolean} callers */
export function turn(callers) {
  const fn = (store.selected ?? store.top.children[0])?.fn;
  if (fn === undefined || callers === store.top.lens.callers) return;
  if (callers) return startAt(fn, "callers");
  set({ root: "", direction: "callees" });
  goTo(fn);
}

/** The call in which the two compared traces first part. */
export function parting() {
  const { traces, comparing } = store.top.lens;
  return comparing ? data.partings[[...traces].sort((a, b) => a - b).join()] : undefined;
}

export function goToParting() {
  const place = parting();
  if (place) selectCall(...place);
}
