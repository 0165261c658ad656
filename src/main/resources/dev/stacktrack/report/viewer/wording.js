// What the page says of a node.

import { data } from "./data.js";
import { count, number } from "./dom.js";

/** @import { Node } from "./nodes.js" */

/** @param {number} calls */
const times = (calls) => (calls === 1 ? "once" : `${number(calls)} times`);

/** Whether, and how often, it ran. @param {Node} node */
export function verdictOf({ state, lens, counts, depth }) {
  const where = depth === 1 ? "" : " on this path";
  if (state === "possible") return "";
  if (state === "unknown") return "Not known: the trace did not follow its caller here.";
  if (state === "idle")
    return depth === 1 ? "Did not run." : "Could have run on this path, but did not.";
  const counted = lens.traces.every((trace) => data.traces[trace].ordered);
  /** @param {number} calls */
  const often = (calls) => (counted ? ` ${times(calls)}` : "");
  const [a, b] = counts;
  let ran = often(counts.reduce((sum, calls) => sum + calls));
  if (lens.comparing && a && b) ran = `${often(a)} in A and${often(b)} in B`;
  else if (lens.comparing)
    ran += (a ? " in A, and not in B" : " in B, and not in A") + (where && ",");
  return `Ran${ran}${where}.${state === "surprise" ? " The static graph did not predict it." : ""}`;
}

/** As "7 of 12 callees ran". @param {Node} node @param {string} noun */
export function coverageOf(node, noun) {
  const all = node.allChildren;
  const told = node.ran && (node.lens.callers || node.followed || all.some((child) => child.ran));
  if (!told || !all.length) return count(all.length, noun);
  return `${number(all.filter((child) => child.ran).length)} of ${count(all.length, noun)} ran`;
}
