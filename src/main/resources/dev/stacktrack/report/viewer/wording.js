// What the page says of a node.

import { data } from "./data.js";
import { count, number } from "./dom.js";

/** @import { Node } from "./nodes.js" */

/** @param {number} calls */
const times = (calls) => (calls === 1 ? "once" : `${number(calls)} times`);

/** Whether, and how often, it ran. @param {Node} node */
export function verdictOf({ state, lens, counts, unseen, depth }) {
  const ordered = lens.traces.every((trace) => data.traces[trace].ordered);
  const where = depth > 1 && ordered ? " on this path" : "";
  if (state === "possible") return "";
  if (state === "unknown") return "Not known: it lies outside what was recorded.";
  if (state === "idle")
    return depth > 1 ? `Could have run${where}, but did not.` : "The trace has no call of it.";
  /** @param {number} calls */
  const often = (calls) => (ordered ? ` ${times(calls)}` : "");
  const [a, b] = counts;
  const [one, other] = a ? "AB" : "BA";
  let ran = `Ran${often(counts.reduce((sum, calls) => sum + calls))}`;
  if (!lens.comparing) ran += `${where}.`;
  else if (a && b) ran = `Ran${often(a)} in A and${often(b)} in B${where}.`;
  else if (unseen.includes(true)) ran += ` in ${one}${where}. ${other} did not record here.`;
  else ran += ` in ${one}, and not in ${other}${where && ","}${where}.`;
  return ran + (state === "surprise" ? " The static graph did not predict it." : "");
}

/** As "7 of 12 callees ran". @param {Node} node @param {string} noun */
export function coverageOf(node, noun) {
  const all = node.allChildren;
  if (!node.ran || all.every((child) => child.state === "unknown")) return count(all.length, noun);
  return `${number(all.filter((child) => child.ran).length)} of ${count(all.length, noun)} ran`;
}
