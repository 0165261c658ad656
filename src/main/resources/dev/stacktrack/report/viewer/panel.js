// The side panel: all about the selected node.

import { argumentsOf, data, isError, labelOf, locationOf, resultOf } from "./data.js";
import { byId, clickable, count, icon, make, number } from "./dom.js";
import { inside } from "./inside.js";
import { edgeTextOf } from "./layout.js";
import { Node } from "./nodes.js";
import { goTo, select, startAt, store, subscribe } from "./store.js";
import { coverageOf, verdictOf } from "./wording.js";

const MOST_ENTRIES = 300;

/** The same function as the root of a tree that runs the other way. @param {Node} node */
function turned({ lens, fn }) {
  return new Node({ ...lens, callers: !lens.callers, roots: [fn] }, null, -1, [], "").children[0];
}

/** @param {Node} node @param {string} noun @param {string} scope @param {(child: Node) => void} action */
function neighbours(node, noun, scope, action) {
  const all = node.allChildren;
  const entries = all
    .slice(0, MOST_ENTRIES)
    .map((child) =>
      clickable(
        `button.entry.${child.state}`,
        () => action(child),
        icon(child.state),
        make("span.name", labelOf(child.fn)),
        Boolean(child.side) && make(`b.side.${child.side}`, child.side.toUpperCase()),
        make("span.detail", edgeTextOf(child)),
      ),
    );
  const heading = make(
    "h3",
    coverageOf(node, noun),
    node.ran && all.some((child) => child.state !== "unknown") && make("span.note", ` ${scope}`),
  );
  const rest =
    all.length > MOST_ENTRIES &&
    make("p.note", `The tree has the other ${all.length - MOST_ENTRIES}.`);
  return make(`section.${noun}s`, heading, make("div.entries", ...entries), rest);
}

/** Those of the selected call. @param {number} fn */
function values(fn) {
  const trace = data.traces[store.trace];
  if (trace?.functions[store.call] !== fn || !(store.call in trace.values)) return false;
  const result = resultOf(trace, store.call);
  const rows = argumentsOf(trace, store.call).flatMap(([name, value]) => [
    make("dt", name),
    make("dd", value),
  ]);
  if (result)
    rows.push(
      make("dt", "returned"),
      make(isError(result) ? "dd.result.error" : "dd.result", result),
    );
  return (
    rows.length > 0 &&
    make(
      "section.call",
      make("h3", "Values", make("span.note", ` of call ${number(store.call + 1)}`)),
      make("dl", ...rows),
    )
  );
}

/** @param {Node} node */
function content(node) {
  const { fn, lens } = node;
  /** @param {Node} child */
  const descend = (child) =>
    lens.hides(child.fn) ? startAt(child.fn, store.settings.direction) : select(child);
  const scope = lens.traces.every((trace) => data.traces[trace].ordered)
    ? "on this path"
    : "on any path";
  const here = neighbours(node, lens.callers ? "caller" : "callee", scope, descend);
  const anywhere = neighbours(
    turned(node),
    lens.callers ? "callee" : "caller",
    "on any path",
    (other) => (other.fn === node.parent?.fn ? select(node.parent) : goTo(other.fn)),
  );
  const [callees, callers] = lens.callers ? [anywhere, here] : [here, anywhere];
  if (data.pointerSites[fn]) {
    callees.append(
      make(
        "p.note",
        `It has ${count(data.pointerSites[fn], "call")} through a pointer, which only a trace can follow.`,
      ),
    );
  }
  const close = Object.assign(
    clickable("button.close", () => select(null), "×"),
    { title: "Close (Esc)", ariaLabel: "Close" },
  );
  return [
    make("div.top", make("h2", labelOf(fn)), close),
    make("p.location", locationOf(fn)),
    node.state !== "possible" && make("p.verdict", icon(node.state), verdictOf(node)),
    make(
      "div.actions",
      clickable("button", () => startAt(fn, "callees"), "Start the tree here"),
      clickable("button", () => startAt(fn, "callers"), "Tree of its callers"),
    ),
    values(fn),
    callees,
    callers,
    ...inside(fn, lens.traces),
  ].filter((part) => part !== false);
}

export function setUpPanel() {
  const panel = byId("panel");
  /** @type {Node | null} */
  let shown = null;
  let call = "";
  subscribe(() => {
    if (shown === store.selected && call === `${store.trace} ${store.call}`) return;
    shown = store.selected;
    call = `${store.trace} ${store.call}`;
    panel.hidden = !shown;
    panel.replaceChildren(...(shown ? content(shown) : []));
    panel.scrollTop = 0;
  });
}
