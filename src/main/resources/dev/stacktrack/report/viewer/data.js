// What the page was written with. Functions go by number; PageData.java writes this.

/**
 * @typedef {object} Trace
 * @property {string} name
 * @property {string} image
 * @property {string} command
 * @property {boolean} ordered False for a trace of edges, whose calls are a spanning tree.
 * @property {boolean} otherBuild Than the first trace's.
 * @property {boolean} complete
 * @property {string} reason
 * @property {string[]} gaps
 * @property {number[]} roots
 * @property {number[]} functions The function of each call.
 * @property {number[]} up How far back each call's parent is; a root's would be call -1.
 * @property {string} kinds A letter for each call, a capital if it was not followed.
 * @property {Record<string, number>} tasks The task of each run, by its first call.
 * @property {Record<string, string[]>} values By call: its result or "", then each name and value.
 * @property {Lines[]} lines
 */

/**
 * @typedef {object} Lines Those of one function of the source, within one of the image.
 * @property {number} fn
 * @property {string} inlined Its name, or "" for the image's function itself.
 * @property {string} file
 * @property {number[]} ran
 * @property {number[]} missed
 */

/**
 * @typedef {object} PageData
 * @property {number[]} roots
 * @property {boolean} hasGraph
 * @property {boolean} callers
 * @property {boolean} gallery
 * @property {Trace[]} traces
 * @property {Record<string, [number, number]>} partings By "a,b": a trace, and its call.
 * @property {string[]} labels
 * @property {number[]} place An index into places.
 * @property {string[]} places Source files, and libraries.
 * @property {number[]} lines
 * @property {number[]} pointerSites
 * @property {number[][]} callees One that only jumps reach has its bits inverted.
 * @property {Record<string, string>} sources
 * @property {boolean} sourcesCut
 * @property {Record<string, string>} diagrams In SVG.
 */

/** @type {PageData} */
export const data = JSON.parse(document.getElementById("data")?.textContent ?? "");

/** The short word for each kind of call but the plain one. @type {Record<string, string>} */
export const KIND_WORDS = { i: "ptr", t: "tail", c: "callback", s: "signal", q: "irq" };

/** @type {number[][] | undefined} */
let callers;

/** @param {number} fn */
export const labelOf = (fn) => data.labels[fn];

/** @param {number} fn */
export function locationOf(fn) {
  return data.places[data.place[fn]] + (data.lines[fn] ? `:${data.lines[fn]}` : "");
}

/** @param {number} fn */
export const calleesOf = (fn) => data.callees[fn].map((link) => (link < 0 ? ~link : link));

/** @param {number} fn */
export function callersOf(fn) {
  if (!callers) {
    const lists = data.labels.map(() => /** @type {number[]} */ ([]));
    data.callees.forEach((_, caller) => calleesOf(caller).forEach((to) => lists[to].push(caller)));
    callers = lists;
  }
  return callers[fn];
}

/** @param {number} caller @param {number} callee */
export const isTail = (caller, callee) => data.callees[caller].includes(~callee);

/** @param {number} caller @param {number} callee */
export function isPredicted(caller, callee) {
  return data.callees[caller].includes(callee) || isTail(caller, callee);
}

/** @param {Trace} trace @param {number} call */
export const parentOf = (trace, call) => call - trace.up[call];

/** @param {Trace} trace @param {number} call */
export const resultOf = (trace, call) => trace.values[call]?.[0] ?? "";

/** @param {string} result */
export const isError = (result) => /^-(\d+ \(-)?E/.test(result);

/** Each with its name. @param {Trace} trace @param {number} call */
export function argumentsOf(trace, call) {
  const words = trace.values[call]?.slice(1) ?? [];
  return d3.range(0, words.length, 2).map((at) => [words[at], words[at + 1]]);
}
