// One trace's calls in order, less the hidden ones.

import { data, parentOf } from "./data.js";

/**
 * @typedef {object} Sequence All but "calls" are indexed by call.
 * @property {number} trace
 * @property {(fn: number) => boolean} hides
 * @property {number[]} calls Those that are shown.
 * @property {Int32Array} rowOf Its place among them, or -1.
 * @property {Int32Array} depths
 * @property {Int32Array} sizes How many shown calls lie at and below it.
 * @property {Int32Array} starts Where it begins when each subtree is kept together.
 * @property {number} deepest
 */

/** @type {Sequence | undefined} */
let last;

/** @param {number} index @param {(fn: number) => boolean} hides @returns {Sequence} */
export function sequenceOf(index, hides) {
  if (last?.trace === index && last.hides === hides) return last;
  const trace = data.traces[index];
  const [rowOf, depths, sizes, starts, ends] = Array.from(
    { length: 5 },
    () => new Int32Array(trace.functions.length),
  );
  /** @type {number[]} */
  const calls = [];
  let deepest = 0;
  trace.functions.forEach((fn, call) => {
    const parent = parentOf(trace, call);
    const hidden = parent >= 0 && (rowOf[parent] < 0 || hides(fn));
    rowOf[call] = hidden ? -1 : calls.push(call) - 1;
    depths[call] = parent < 0 ? 0 : depths[parent] + 1;
    if (!hidden) deepest = Math.max(deepest, depths[call]);
  });
  for (const call of [...calls].reverse()) {
    sizes[call]++;
    if (depths[call]) sizes[parentOf(trace, call)] += sizes[call];
  }
  let free = 0;
  for (const call of calls) {
    const parent = parentOf(trace, call);
    starts[call] = parent < 0 ? free : ends[parent];
    ends[call] = starts[call] + 1;
    if (parent < 0) free += sizes[call];
    else ends[parent] += sizes[call];
  }
  return (last = { trace: index, hides, calls, rowOf, depths, sizes, starts, deepest });
}
