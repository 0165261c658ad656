// A folder's traces side by side, each with how much of its static closure ran.

import { calleesOf, data, labelOf, resultOf } from "./data.js";
import { byId, clickable, count, make, number } from "./dom.js";
import { showTrace, store, subscribe } from "./store.js";

/**
 * @typedef {object} Row
 * @property {number} trace
 * @property {string} name
 * @property {string} result
 * @property {number} calls
 * @property {number} closure How many functions its roots reach in the static graph.
 * @property {number} covered How many of those ran.
 * @property {number} beyond How many others ran, as through pointers.
 * @property {number} share
 */

/** @type {[keyof Row, string, string][]} */
const COLUMNS = [
  ["name", "Trace", "The file's name"],
  ["result", "Result", "What the root returned, if values were recorded"],
  ["calls", "Calls", "How many calls were recorded"],
  ["covered", "Ran", "The functions of the closure that ran"],
  ["closure", "Closure", "The functions that the root reaches in the static graph"],
  ["share", "Coverage", "How much of the closure ran"],
  ["beyond", "Beyond", "The functions outside the closure that ran, as through pointers"],
];

/** @param {number[]} roots */
function closureOf(roots) {
  const reached = new Set(roots);
  for (const fn of reached) calleesOf(fn).forEach((callee) => reached.add(callee));
  return reached;
}

/** @param {import("./data.js").Trace} each @param {number} trace @returns {Row} */
function rowOf(each, trace) {
  const closure = closureOf(each.roots);
  const ran = [...new Set(each.functions)];
  const covered = ran.filter((fn) => closure.has(fn)).length;
  return {
    trace,
    name: each.name.replace(/\.json$/, ""),
    result: resultOf(each, 0),
    calls: each.functions.length,
    closure: closure.size,
    covered,
    beyond: ran.length - covered,
    share: covered / Math.max(1, closure.size),
  };
}

/** @param {Row} row @param {number} widest */
function line(row, widest) {
  const { complete, reason, roots } = data.traces[row.trace];
  const bar = make("span.fill");
  bar.style.width = `${(100 * row.share) / widest}%`;
  /** @param {number} value */
  const figure = (value) => make("td.figure", data.hasGraph ? number(value) : "");
  const open = Object.assign(make("button.name", row.name), { title: roots.map(labelOf).join() });
  return clickable(
    "tr",
    () => showTrace(row.trace),
    make("td", open, !complete && make("span.tag", `partial: ${reason}`)),
    make("td.values", row.result),
    make("td.figure", number(row.calls)),
    figure(row.covered),
    figure(row.closure),
    data.hasGraph
      ? make("td.share", make("span.bar", bar), `${(100 * row.share).toFixed(1)}%`)
      : make("td"),
    figure(row.beyond),
  );
}

export function setUpGallery() {
  if (!data.gallery) return;
  const rows = data.traces.map(rowOf);
  const widest = d3.max(rows, (row) => row.share) || 1;
  let [sorted, rising] = [COLUMNS[0][0], true];
  function draw() {
    rows.sort((a, b) => (rising ? d3.ascending : d3.descending)(a[sorted], b[sorted]));
    const heads = COLUMNS.map(([key, text, title]) => {
      const sort = () => {
        [sorted, rising] = [key, key === sorted ? !rising : typeof rows[0][key] === "string"];
        draw();
      };
      const ariaSort = key !== sorted ? "none" : rising ? "ascending" : "descending";
      return Object.assign(make(`th.${key}`, clickable("button", sort, text)), { title, ariaSort });
    });
    byId("gallery").replaceChildren(
      make("thead", make("tr", ...heads)),
      make("tbody", ...rows.map((row) => line(row, widest))),
    );
  }
  draw();
  const functions = new Set(data.traces.flatMap((trace) => trace.functions)).size;
  byId("gallery-summary").textContent =
    `${count(rows.length, "trace")} · ${count(
      d3.sum(rows, (row) => row.calls),
      "call",
    )} · ` + `${count(functions, "function")} ran. The bars are scaled to the highest coverage.`;
  subscribe(() => document.body.classList.toggle("in-gallery", store.settings.tab === "gallery"));
}
