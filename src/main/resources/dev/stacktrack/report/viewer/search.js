// The search box: finds functions by a part of their name, and unfolds the way to one.

import { contextsOf } from "./contexts.js";
import { data, labelOf, locationOf } from "./data.js";
import { byId, find, icon, make, number } from "./dom.js";
import { goTo, set, store, subscribe } from "./store.js";

const SHOWN = 12;

/** @type {string[] | undefined} */
let lowered;

/** @param {string} query @returns {(fn: number) => boolean} */
export function matcher(query) {
  const wanted = query.trim().toLowerCase();
  if (!wanted) return () => false;
  const labels = (lowered ??= data.labels.map((label) => label.toLowerCase()));
  return (fn) => labels[fn].includes(wanted);
}

/** @param {number} fn */
const hasRun = (fn) => contextsOf(fn, store.top.lens.traces).length > 0;

/** The very name first, then what ran, then the shortest. @param {string} query */
function ranked(query) {
  /** @param {number} fn */
  const rank = (fn) =>
    labelOf(fn) === query.trim() ? 0 : (hasRun(fn) ? 1 : 1e6) + labelOf(fn).length;
  return d3.sort(d3.range(data.labels.length).filter(matcher(query)), rank);
}

export function setUpSearch() {
  const input = find("search", HTMLInputElement);
  const list = byId("matches");
  /** @type {number[]} */
  let found = [];
  let chosen = 0;

  /** @param {boolean} open */
  function show(open) {
    list.hidden = !open || !input.value.trim();
    input.ariaExpanded = String(!list.hidden);
    list.replaceChildren(...found.slice(0, SHOWN).map(row));
    if (found.length > SHOWN)
      list.append(make("li.note", `${number(found.length - SHOWN)} more; type on to narrow them`));
    if (!found.length) list.append(make("li.note", "No function has that in its name."));
  }

  /** @param {number} fn @param {number} index */
  function row(fn, index) {
    const state = !data.traces.length ? "possible" : hasRun(fn) ? "ran" : "idle";
    const item = make(
      `li.entry.${state}`,
      icon(state),
      make("span.name", labelOf(fn)),
      make("span.detail", locationOf(fn)),
    );
    Object.assign(item, { role: "option", ariaSelected: String(index === chosen) });
    item.onmousedown = () => choose(fn);
    return item;
  }

  /** @param {number} fn */
  function choose(fn) {
    input.blur();
    if (!hasRun(fn)) set({ tab: "tree" });
    goTo(fn);
  }

  input.oninput = input.onfocus = () => {
    found = ranked(input.value);
    chosen = 0;
    show(true);
    set({ search: input.value });
  };
  input.onblur = () => show(false);
  input.onkeydown = (event) => {
    const move = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (move) {
      event.preventDefault();
      chosen = Math.max(0, Math.min(chosen + move, SHOWN - 1, found.length - 1));
      show(true);
    } else if (event.key === "Enter" && found.length) {
      choose(found[chosen]);
    }
  };
  subscribe(() => {
    if (input.value !== store.settings.search) input.value = store.settings.search;
  });
}
