// Which nodes are open: at first, and after the reader's changes.

import { contexts, ranIn } from "./contexts.js";
import { data } from "./data.js";
import { Node } from "./nodes.js";

/** @import { Lens } from "./nodes.js" */

/** A large trace opens only as deep as this many paths reach. */
const MOST_PATHS = 4000;
const MOST_CALLERS = 200;

/** A tree with no trace opens a second level if that stays within this many nodes. */
const ONE_SCREEN = 45;

/**
 * A new tree with the traced paths unfolded. A repeat of an earlier subtree stays folded, and so
 * does a recursion that adds no edge.
 * @param {Lens} lens
 */
export function plantTree(lens) {
  const top = new Node(lens, null, -1, [], "");
  const { shapes, novel, deepest } = survey(lens);
  /** @type {Map<string, Node>} */
  const firsts = new Map();
  const work = [...top.children].reverse();
  for (let node, opened = 0; (node = work.pop());) {
    const ran = node.children.filter((child) => child.ran);
    const parts = node.hits.map(({ trace, at }) =>
      !data.traces[trace].ordered ? `f${at.fn}` : lens.callers ? at.id : shapes[at.id],
    );
    const shape = [...new Set(parts)].join();
    node.twin = (ran.length && firsts.get(shape)) || null;
    const addsNothing =
      node.recursion && (lens.callers || !node.hits.some((hit) => novel[hit.at.id]));
    const hasRoom = lens.callers
      ? opened < MOST_CALLERS
      : opened < MOST_PATHS && node.depth < deepest;
    if (node.depth === 1 || (ran.length && !node.twin && !addsNothing && hasRoom)) {
      node.open = node.openAtFirst = true;
      opened++;
      firsts.set(shape, node);
      ran.reverse().forEach((child) => work.push(child));
    }
  }
  if (!lens.traces.length) openSecondLevel(top);
  return top;
}

/** @param {Node} top */
function openSecondLevel(top) {
  const second = top.children.flatMap((root) => root.children).filter((node) => !node.recursion);
  if (second.reduce((sum, node) => sum + node.children.length, 0) <= ONE_SCREEN) {
    second.forEach((node) => (node.open = node.openAtFirst = true));
  }
}

/**
 * For each context that ran: a number that is equal where the subtrees are, and whether an edge
 * is seen for the first time at or below it.
 * @param {Lens} lens
 */
function survey({ traces, comparing }) {
  const ran = contexts.filter((context) => ranIn(context, traces));
  const novel = new Uint8Array(contexts.length);
  const edges = new Set();
  /** @type {number[]} */
  const atDepth = [];
  for (const { id, fn, parent, depth } of ran) {
    const known = edges.size;
    novel[id] = edges.add(`${parent?.fn} ${fn}`).size - known;
    atDepth[depth] = (atDepth[depth] ?? 0) + 1;
  }
  let deepest = 1;
  for (let paths = 0; (paths += atDepth[deepest] ?? Infinity) <= MOST_PATHS;) deepest++;

  const shapes = new Int32Array(contexts.length);
  const numbers = new Map();
  for (const { id, fn, parent, children, tallies } of ran.reverse()) {
    let key = comparing ? `${fn}${traces.map((trace) => (tallies[trace] ? "+" : "-"))}` : `${fn}`;
    children.forEach((child) => (key += shapes[child.id] ? ` ${shapes[child.id]}` : ""));
    if (!numbers.has(key)) numbers.set(key, numbers.size + 1);
    shapes[id] = numbers.get(key);
    if (parent) novel[parent.id] |= novel[id];
  }
  return { shapes, novel, deepest: Math.max(2, deepest - 1) };
}

/** Opens all above a node. @param {Node} node */
export function reveal(node) {
  for (let at = node.parent; at; at = at.parent) at.open = true;
}

/** @typedef {{open: number[][], shut: number[][], more: number[][]}} Changes Paths. */

/** How the visible tree differs from a new one. @param {Node} top @returns {Changes} */
export function changesOf(top) {
  /** @type {Changes} */
  const changes = { open: [], shut: [], more: [] };
  const work = [...top.children];
  for (let node; (node = work.pop());) {
    if (!node.open) {
      if (node.openAtFirst) changes.shut.push(node.path);
      continue;
    }
    // A path opens all along it, so only the ends are needed.
    const implied = node.children.some((child) => child.open && !child.openAtFirst);
    if (!node.openAtFirst && !implied) changes.open.push(node.path);
    if (node.showsAll) changes.more.push(node.path);
    node.children.forEach((child) => work.push(child));
  }
  return changes;
}

/** @param {Node} top @param {Changes} changes */
export function applyChanges(top, { open, shut, more }) {
  /** @param {number[][]} paths @param {(node: Node) => void} change */
  const each = (paths, change) =>
    paths.forEach((path) => {
      const node = top.follow(path);
      if (node.parent && node.depth === path.length) change(node);
    });
  each(open, (node) => {
    reveal(node);
    node.open = true;
  });
  each(shut, (node) => (node.open = false));
  each(more, (node) => (node.showsAll = true));
}
