// The title, the summary, the notice and the legend.

import { data, labelOf } from "./data.js";
import { byId, count, icon, make } from "./dom.js";
import { store, subscribe } from "./store.js";

/** @import { Lens, State } from "./nodes.js" */
/** @import { Trace } from "./data.js" */

/** @param {Trace[]} traces */
function summary(traces) {
  if (!traces.length) return `static graph · ${count(data.labels.length, "function")}`;
  /** @param {(trace: Trace) => string} field */
  const shared = (field) => (new Set(traces.map(field)).size === 1 ? field(traces[0]) : "");
  const calls = traces.flatMap((trace) => trace.functions);
  return [
    traces.every((trace) => trace.ordered) && count(calls.length, "call"),
    `${count(new Set(calls).size, "function")} ran`,
    shared((trace) => trace.image),
    shared((trace) => trace.command),
  ]
    .filter(Boolean)
    .join(" · ");
}

/** @param {Trace[]} traces */
function notices(traces) {
  const cut = traces.filter((trace) => !trace.complete);
  return [
    ...cut.map(
      (trace) => `${trace.name} is incomplete (${[trace.reason, ...trace.gaps].join("; ")}).`,
    ),
    cut.length > 0 && "What is shown as not run may have run.",
    !data.hasGraph &&
      "No static graph was found, so only what ran is shown. Give view --image or --db.",
    ...traces
      .filter((trace) => !trace.ordered)
      .map(
        (trace) =>
          `${trace.name} has edges only, with no paths and no order: a call is shown as run wherever its caller is.`,
      ),
    ...traces
      .filter((trace) => trace.otherBuild)
      .map(
        (trace) =>
          `${trace.name} is of another build than ${data.traces[0].name}, and is matched to it by name.`,
      ),
  ]
    .filter(Boolean)
    .join(" ");
}

/** @param {Lens} lens */
function legend({ traces, comparing }) {
  /** @param {State} state @param {string} text */
  const state = (state, text) => make("span", icon(state), text);
  /** @param {string} sign @param {string} text */
  const sign = (sign, text) => make("span", make("i", sign), text);
  const traced = traces.length > 0;
  return [
    traced && state("ran", "ran"),
    comparing && make("span", make("b.side.a", "A"), make("b.side.b", "B"), "in that one only"),
    traced && state("idle", "could have run"),
    traced && state("surprise", "ran, not predicted"),
    traced && state("unknown", "not recorded"),
    traced && sign("ptr", "through a pointer"),
    sign("tail", "by a jump"),
    sign("↺", "recursion"),
    sign("↗", "unfolded elsewhere"),
  ].filter((part) => part !== false);
}

export function setUpCaptions() {
  /** @type {Lens | undefined} */
  let shown;
  subscribe(() => {
    const { lens } = store.top;
    const traces = lens.traces.map((trace) => data.traces[trace]);
    const notice = notices(traces);
    Object.assign(byId("notice"), { textContent: notice, hidden: !notice });
    if (lens === shown) return;
    shown = lens;
    const title =
      (lens.callers ? "Callers of " : "") +
      store.top.children.map((root) => labelOf(root.fn)).join(", ");
    byId("title").textContent = title;
    document.title = `${title} · stacktrack`;
    byId("summary").textContent = summary(traces);
    byId("legend").replaceChildren(...legend(lens));
  });
}
