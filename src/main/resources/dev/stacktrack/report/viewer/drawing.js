// Draws boxes as SVG, for the page and for a saved file.

import { labelOf, locationOf } from "./data.js";
import { MARKERS } from "./dom.js";
import { TEXT_START, TRUNK } from "./layout.js";
import { verdictOf } from "./wording.js";

/** @import { Box } from "./layout.js" */
/** @import { Node } from "./nodes.js" */

const HEIGHT = 21;
const CORNER = 5;

const HINTS = {
  "↺": "Recursion: go to the call above",
  "↗": "Go to where this is unfolded",
  "−": "Fold",
};

/** @param {Box} box */
function classesOf({ isMore, node }) {
  return isMore ? "more" : node.state + (node.side ? ` only-${node.side}` : "");
}

/**
 * Replaces a group's content.
 * @param {SVGGElement} group
 * @param {Box[]} boxes
 * @param {Node | null} selected
 * @param {(fn: number) => boolean} matches
 */
export function draw(group, boxes, selected, matches) {
  group.replaceChildren();
  const wires = d3.select(group).append("g").attr("aria-hidden", true);
  const nodes = d3.select(group).append("g");
  // Backwards, so that the lines of what ran lie on top.
  [...boxes].reverse().forEach((box) => drawWire(wires, box));
  for (const box of boxes) {
    const { node, isMore } = box;
    const item = nodes
      .append("g")
      .datum(box)
      .attr("class", `node ${classesOf(box)}`);
    item.attr("transform", `translate(${box.x},${box.y})`).attr("role", "treeitem");
    drawNode(item, box);
    if (isMore) continue;
    item.classed("match", matches(node.fn)).attr("aria-level", node.depth);
    item.attr("aria-expanded", node.children.length ? node.open : null);
    if (node === selected)
      item.classed("selected", true).attr("id", "selected").attr("aria-selected", true);
  }
}

/** @param {d3.Selection<SVGGElement, unknown, null, undefined>} wires @param {Box} box */
function drawWire(wires, box) {
  const { parent, above, x, y } = box;
  if (!parent) return;
  const trunk = parent.x + parent.width + TRUNK;
  /** @param {string} classes @param {string} path */
  const line = (classes, path) =>
    wires.append("path").attr("class", `wire ${classes}`).attr("d", path);
  if (above) {
    // The trunk is shared, so it tells only whether something further down it ran.
    const shared =
      box.isMore || !box.node.ran || parent.node.side
        ? classesOf(box).replace("surprise", "ran")
        : "ran";
    line(shared, `M${trunk},${above.y - (above.above ? CORNER : 0)}V${y - CORNER}`);
    line(classesOf(box), `M${trunk},${y - CORNER}q0,${CORNER} ${CORNER},${CORNER}H${x}`);
  } else {
    line(classesOf(box), `M${trunk - TRUNK},${y}H${x}`);
  }
  if (box.edgeText) {
    wires
      .append("text")
      .attr("class", "edge-label")
      .attr("x", x - 4)
      .attr("y", y - 4)
      .text(box.edgeText);
  }
}

/** @param {d3.Selection<SVGGElement, Box, null, undefined>} item @param {Box} box */
function drawNode(item, { node, isMore, text, width, handles }) {
  const hint = [labelOf(node.fn), locationOf(node.fn), verdictOf(node)].filter(Boolean).join("\n");
  item.append("title").text(isMore ? "Show the others that did not run" : hint);
  const pill = item.append("rect").attr("class", "pill").attr("rx", CORNER);
  pill
    .attr("y", -HEIGHT / 2)
    .attr("width", width)
    .attr("height", HEIGHT);
  if (!isMore) {
    item
      .append("path")
      .attr("class", "marker")
      .attr("transform", "translate(11,0)")
      .attr("d", MARKERS[node.state]);
  }
  item
    .append("text")
    .attr("class", "label")
    .attr("x", isMore ? 6 : TEXT_START)
    .attr("y", 4.5)
    .text(text);
  for (const handle of handles) {
    const part = item
      .append("g")
      .attr("class", `handle ${handle.kind}`)
      .attr("transform", `translate(${handle.x},0)`);
    if (handle.kind !== "side") {
      part.append("title").text(HINTS[/** @type {keyof HINTS} */ (handle.text)] ?? "Unfold");
      part
        .append("rect")
        .attr("y", -8)
        .attr("width", handle.width)
        .attr("height", 16)
        .attr("rx", 3);
    }
    part
      .append("text")
      .attr("x", handle.width / 2)
      .attr("y", 4)
      .text(handle.text);
  }
}
