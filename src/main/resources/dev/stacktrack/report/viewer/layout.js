// Places the visible nodes: a node's first child is on its row, and the others are below that.

import { data, KIND_WORDS, labelOf } from "./data.js";
import { number, themed } from "./dom.js";

/** @import { Node } from "./nodes.js" */

export const ROW = 27;
export const TEXT_START = 21;

/** How far right of a node the line down to its children runs. */
export const TRUNK = 10;

const FEW = 3;
const LONGEST_LABEL = 56;
const SHORTEST_WIRE = 14;
const HANDLE = 18;

/** @typedef {{kind: "fold" | "link" | "side", text: string, x: number, width: number}} Handle */

/**
 * @typedef {object} Box
 * @property {Node} node For a box that stands for further children, their parent.
 * @property {boolean} isMore
 * @property {Box | null} parent
 * @property {Box | null} above The sibling before it.
 * @property {string} text
 * @property {string} edgeText
 * @property {Node | null} link Where the same function is unfolded.
 * @property {Handle[]} handles
 * @property {number} x
 * @property {number} y
 * @property {number} width
 * @property {number} reach The length of the wires to its children.
 */

const ruler = /** @type {CanvasRenderingContext2D} */ (
  document.createElement("canvas").getContext("2d")
);
ruler.font = `13px ${themed("--font")}`;

/** @type {Map<string, number>} */
const widths = new Map();

/** @param {string} text */
export function widthOf(text) {
  const width = widths.get(text) ?? ruler.measureText(text).width;
  widths.set(text, width);
  return width;
}

/** @param {Node} node */
export function edgeTextOf({ lens, kinds, counts, ran }) {
  if (!ran) return KIND_WORDS[kinds] ?? "";
  const words = [...kinds].map((kind) => KIND_WORDS[kind]).filter(Boolean);
  const [a, b] = counts;
  const total = lens.comparing ? Math.max(a, b) : counts.reduce((sum, each) => sum + each, 0);
  if (lens.traces.every((trace) => data.traces[trace].ordered) && total > 1) {
    words.push(
      lens.comparing && a && b && a !== b ? `×${number(a)} | ×${number(b)}` : `×${number(total)}`,
    );
  }
  return words.join(" ");
}

/**
 * @param {Node} top
 * @param {string} idle How many of the children that didn't run to show: "few", "all" or "none".
 * @param {Node | null} selected The way to it is shown in any case.
 */
export function layOut(top, idle, selected) {
  const kept = new Set();
  for (let at = selected; at; at = at.parent) kept.add(at);
  /** In the order of reading. @type {Box[]} */
  const boxes = [];
  /** @type {Map<number, Node>} */
  const unfolded = new Map();
  const work = top.children.map((root) => boxOf(root, null, null)).reverse();
  let y = -ROW;
  for (let box; (box = work.pop());) {
    box.y = y += box.parent && !box.above ? 0 : box.parent || y < 0 ? ROW : 2 * ROW;
    boxes.push(box);
    if (box.node.open && !box.isMore) {
      if (!unfolded.has(box.node.fn)) unfolded.set(box.node.fn, box.node);
      childBoxes(box, idle, kept)
        .reverse()
        .forEach((child) => work.push(child));
    }
  }
  let width = 0;
  for (const box of boxes) {
    furnish(box, unfolded);
    box.x = box.parent ? box.parent.x + box.parent.width + TRUNK + box.parent.reach : 0;
    width = Math.max(width, box.x + box.width);
  }
  return { boxes, width, height: y };
}

/** @param {Node} node @param {Box | null} parent @param {Box | null} above @returns {Box} */
function boxOf(node, parent, above) {
  const label = labelOf(node.fn);
  const text =
    label.length > LONGEST_LABEL ? `${[...label].slice(0, LONGEST_LABEL - 1).join("")}…` : label;
  const edgeText = parent ? edgeTextOf(node) : "";
  return {
    node,
    isMore: false,
    parent,
    above,
    text,
    edgeText,
    link: null,
    handles: [],
    x: 0,
    y: 0,
    width: 0,
    reach: SHORTEST_WIRE,
  };
}

/** @param {Box} box @param {string} idle @param {Set<Node>} kept */
function childBoxes(box, idle, kept) {
  const { children, showsAll } = box.node;
  const others = children.filter((child) => !child.ran).length;
  // Where nothing ran below a node, it was unfolded to see what could have.
  const showsEvery =
    showsAll ||
    idle === "all" ||
    others === children.length ||
    (idle === "few" && others <= FEW + 1);
  let room = showsEvery ? others : idle === "none" ? 0 : FEW;
  /** @type {Box[]} */
  const boxes = [];
  for (const child of children) {
    if (child.ran || room-- > 0 || child.open || kept.has(child)) {
      boxes.push(boxOf(child, box, boxes.at(-1) ?? null));
    }
  }
  const left = children.length - boxes.length;
  if (left && idle !== "none") {
    const more = boxOf(box.node, box, boxes.at(-1) ?? null);
    boxes.push({ ...more, isMore: true, text: `${number(left)} more`, edgeText: "" });
  }
  boxes.forEach(({ edgeText }) => (box.reach = Math.max(box.reach, widthOf(edgeText) * 0.82 + 10)));
  return boxes;
}

/** Gives a box its link, its handles and its width. @param {Box} box @param {Map<number, Node>} unfolded */
function furnish(box, unfolded) {
  const { node } = box;
  box.width = (box.isMore ? 6 : TEXT_START) + widthOf(box.text) + 3;
  /** @param {Handle["kind"]} kind @param {string} text */
  const add = (kind, text) => {
    const width = Math.max(HANDLE, widthOf(text) * 0.85 + 6);
    box.handles.push({ kind, text, x: box.width, width });
    box.width += width;
  };
  const children = box.isMore ? 0 : node.children.length;
  if (node.side && !box.isMore) add("side", node.side.toUpperCase());
  if (children) {
    const recursion = node.recursion;
    const elsewhere = node.ran ? node.twin : unfolded.get(node.fn);
    box.link = recursion ?? (node.open ? null : (elsewhere ?? null));
    if (box.link) add("link", recursion ? "↺" : "↗");
    add("fold", node.open ? "−" : `+${children}`);
  }
  box.width += box.handles.length ? 3 : 6;
}
