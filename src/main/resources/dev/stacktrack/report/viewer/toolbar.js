// The controls above and below the tabs.

import { data } from "./data.js";
import { byId, find, number } from "./dom.js";
import { patternsIn, PRESETS } from "./hiding.js";
import {
  DEFAULTS,
  goToParting,
  parting,
  select,
  selectCall,
  set,
  step,
  store,
  subscribe,
  turn,
} from "./store.js";

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** @param {string} id */
const menu = (id) => find(id, HTMLSelectElement);

const isDark = () => (store.settings.theme ? store.settings.theme === "dark" : prefersDark.matches);

export const switchTheme = () => set({ theme: isDark() ? "light" : "dark" });

/** @param {number[]} traces */
const optionsFor = (traces) =>
  traces.map((trace) => new Option(data.traces[trace].name, String(trace)));

/** @param {string} preset */
function isHiding(preset) {
  return patternsIn(preset).every((pattern) => patternsIn(store.settings.hide).includes(pattern));
}

/** @param {string} preset */
function switchHiding(preset) {
  const others = patternsIn(store.settings.hide).filter(
    (pattern) => !patternsIn(preset).includes(pattern),
  );
  set({ hide: (isHiding(preset) ? others : [...others, preset]).join(" ") });
}

function wire() {
  const all = data.traces.map((_, trace) => trace);
  menu("lens").append(
    ...optionsFor(all),
    new Option("Union of all", "all"),
    new Option("Compare two", "compare"),
  );
  menu("lens").onchange = () =>
    set({ traces: menu("lens").value === "compare" ? "0,1" : menu("lens").value });
  for (const id of ["pair-a", "pair-b"]) {
    menu(id).append(...optionsFor(all));
    menu(id).onchange = () => set({ traces: `${menu("pair-a").value},${menu("pair-b").value}` });
  }
  menu("idle").onchange = () => set({ idle: menu("idle").value });
  menu("order-trace").onchange = () => {
    store.trace = Number(menu("order-trace").value);
    if (data.traces[store.trace].functions.length) selectCall(store.trace, 0);
    else select(null);
  };
  const hide = find("hide", HTMLInputElement);
  hide.onchange = () => set({ hide: hide.value });
  const actions = {
    "tab-gallery": () => set({ tab: "gallery" }),
    "tab-tree": () => set({ tab: "tree" }),
    "tab-order": () => set({ tab: "order" }),
    callees: () => turn(false),
    callers: () => turn(true),
    home: () => set({ root: "", direction: DEFAULTS.direction }),
    parting: goToParting,
    "hide-locks": () => switchHiding(PRESETS.locks),
    "hide-rcu": () => switchHiding(PRESETS.rcu),
    theme: switchTheme,
    previous: () => step(-1),
    next: () => step(1),
  };
  Object.entries(actions).forEach(([id, action]) => (byId(id).onclick = action));
  prefersDark.onchange = () => set({});
}

function refresh() {
  const { settings, trace, call } = store;
  const { traces, comparing, callers } = store.top.lens;
  const inOrder = settings.tab === "order" && traces.length > 0;
  const inGallery = settings.tab === "gallery" && data.gallery;
  document.documentElement.dataset.theme = isDark() ? "dark" : "light";
  const shown = {
    "gallery-tab": inGallery,
    "tab-gallery": data.gallery,
    "tree-tab": !inOrder && !inGallery,
    "order-tab": inOrder,
    "lens-label": data.traces.length > 1,
    "order-trace": traces.length > 1,
    "idle-label": !inOrder && traces.length > 0,
    direction: !inOrder,
    "view-tools": !inOrder,
    tabs: traces.length > 0,
    pair: comparing,
    home: !inOrder && settings.root !== "",
    stepper: traces.length > 0,
  };
  Object.entries(shown).forEach(([id, visible]) => (byId(id).hidden = !visible));
  const pressed = {
    callees: !callers,
    callers,
    "hide-locks": isHiding(PRESETS.locks),
    "hide-rcu": isHiding(PRESETS.rcu),
  };
  Object.entries(pressed).forEach(([id, on]) => (byId(id).ariaPressed = String(on)));
  byId("tab-gallery").ariaSelected = String(inGallery);
  byId("tab-tree").ariaSelected = String(!inOrder && !inGallery);
  byId("tab-order").ariaSelected = String(inOrder);
  find("parting", HTMLButtonElement).disabled = !parting();
  find("hide", HTMLInputElement).value = settings.hide;
  menu("idle").value = settings.idle;
  menu("lens").value = comparing ? "compare" : settings.traces;
  menu("pair-a").value = String(traces[0]);
  menu("pair-b").value = String(traces[1]);
  menu("order-trace").replaceChildren(...optionsFor(traces));
  menu("order-trace").value = String(trace);
  const listed = data.traces[trace];
  byId("position").textContent =
    call < 0
      ? ""
      : `${listed.ordered ? "Call" : "Entry"} ${number(call + 1)} of ${number(listed.functions.length)}${traces.length > 1 ? ` in ${listed.name}` : ""}`;
}

export function setUpToolbar() {
  wire();
  subscribe((change) => change === "panned" || refresh());
}
