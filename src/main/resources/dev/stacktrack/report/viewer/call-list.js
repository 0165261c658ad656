// The calls in order, as a list of which only the rows in sight exist.

import { contextOfCall } from "./contexts.js";
import {
  argumentsOf,
  data,
  isError,
  isPredicted,
  KIND_WORDS,
  labelOf,
  locationOf,
  parentOf,
  resultOf,
} from "./data.js";
import { byId, clickable, icon, make, number } from "./dom.js";
import { selectCall, sequence, store, subscribe } from "./store.js";

const ROW = 24;
const INDENT = 16;
const DEEPEST_INDENT = 32;

const list = byId("list");
const rows = byId("list-rows");

/** @param {import("./data.js").Trace} trace @param {number} call */
export function stateOfCall(trace, call) {
  const parent = parentOf(trace, call);
  return parent < 0 || isPredicted(trace.functions[parent], trace.functions[call])
    ? "ran"
    : "surprise";
}

/** In a comparison, "a" or "b" if the other trace is known to lack a call's path. @param {number} call */
export function sideOfCall(call) {
  const { comparing, traces } = store.top.lens;
  const other = traces.find((trace) => trace !== store.trace);
  let context = contextOfCall[store.trace][call];
  if (!comparing || other === undefined || !data.traces[other].ordered || context.tallies[other])
    return "";
  while (context.parent && !context.tallies[other]) context = context.parent;
  return context.tallies[other]?.cut ? "" : traces[0] === store.trace ? "a" : "b";
}

/** @param {number} call @param {number} row @param {number} depth @param {number} shallowest */
function entry(call, row, depth, shallowest) {
  const trace = data.traces[store.trace];
  const fn = trace.functions[call];
  const tags = [
    KIND_WORDS[trace.kinds[call].toLowerCase()],
    call in trace.tasks && `task ${trace.tasks[call]}`,
    depth >= DEEPEST_INDENT && `depth ${number(depth)}`,
  ];
  const side = sideOfCall(call);
  const result = resultOf(trace, call);
  const indent = make("span.indent");
  indent.style.width = `${Math.min(depth - shallowest, DEEPEST_INDENT) * INDENT}px`;
  const element = clickable(
    "div.entry",
    () => selectCall(store.trace, call),
    make("span.number", number(call + 1)),
    indent,
    icon(stateOfCall(trace, call)),
    make("span.name", labelOf(fn)),
    call in trace.values &&
      make(
        "span.values",
        `(${argumentsOf(trace, call)
          .map((each) => each.join("="))
          .join(", ")})`,
      ),
    result !== "" && make(isError(result) ? "span.result.error" : "span.result", `= ${result}`),
    side ? make(`b.side.${side}`, side.toUpperCase()) : false,
    ...tags.map((tag) => (tag ? make("span.tag", tag) : false)),
    make("span.detail", locationOf(fn)),
  );
  element.style.top = `${row * ROW}px`;
  return Object.assign(element, { role: "option", ariaSelected: String(call === store.call) });
}

function redraw() {
  if (byId("order-tab").hidden) return;
  const { calls, depths } = sequence();
  const first = Math.max(0, Math.floor(list.scrollTop / ROW) - 4);
  const shown = calls.slice(first, first + Math.ceil(list.clientHeight / ROW) + 8);
  // Deep in a recursion, the indentation starts anew.
  const least = d3.min(shown, (call) => depths[call]) ?? 0;
  const shallowest = least - (least % (DEEPEST_INDENT / 2));
  rows.replaceChildren(...shown.map((call, i) => entry(call, first + i, depths[call], shallowest)));
}

export function setUpList() {
  list.onscroll = redraw;
  new ResizeObserver(redraw).observe(list);
  subscribe((change) => {
    if (byId("order-tab").hidden) return;
    const { calls, rowOf } = sequence();
    rows.style.height = `${calls.length * ROW}px`;
    const top = (rowOf[store.call] ?? -1) * ROW;
    if (
      change !== "drawn" &&
      top >= 0 &&
      (top < list.scrollTop || top + ROW > list.scrollTop + list.clientHeight)
    ) {
      list.scrollTop = top - list.clientHeight / 2;
    }
    redraw();
  });
}
