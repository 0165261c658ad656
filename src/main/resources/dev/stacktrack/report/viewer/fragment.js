// Keeps the view's state in the address's fragment, so that a link restores it.

import { contextOfCall } from "./contexts.js";
import { announce, DEFAULTS, replant, store, subscribe } from "./store.js";
import { changesOf } from "./unfolding.js";

/** Browsers limit how often a page may change its address. */
const PAUSE_MILLISECONDS = 120;

/** @param {number[][]} paths */
const pathsToText = (paths) => paths.map((path) => path.join(".")).join("_");

/** @param {string | null} text */
const textToPaths = (text) =>
  text ? text.split("_").map((path) => path.split(".").map(Number)) : [];

function write() {
  const fields = new URLSearchParams();
  for (const [key, value] of Object.entries(store.settings)) {
    if (value !== DEFAULTS[/** @type {keyof DEFAULTS} */ (key)]) fields.set(key, value);
  }
  const selected = store.selected ? [store.selected.path] : [];
  for (const [key, paths] of Object.entries({ ...changesOf(store.top), selected })) {
    if (paths.length) fields.set(key, pathsToText(paths));
  }
  if (store.call >= 0) fields.set("call", `${store.trace}.${store.call}`);
  history.replaceState(null, "", `#${fields}`);
}

function read() {
  const fields = new URLSearchParams(location.hash.slice(1));
  for (const key of /** @type {(keyof DEFAULTS)[]} */ (Object.keys(DEFAULTS))) {
    store.settings[key] = fields.get(key) ?? DEFAULTS[key];
  }
  const [trace, call] = textToPaths(fields.get("call"))[0] ?? [];
  Object.assign(store, contextOfCall[trace]?.[call] ? { trace, call } : { call: -1 });
  const [open, shut, more, selected] = ["open", "shut", "more", "selected"].map((key) =>
    textToPaths(fields.get(key)),
  );
  replant({ open, shut, more }, selected[0] ?? []);
}

export function setUpFragment() {
  if (location.hash.length > 1) read();
  let timer = 0;
  subscribe(() => {
    clearTimeout(timer);
    timer = setTimeout(write, PAUSE_MILLISECONDS);
  });
  addEventListener("hashchange", () => {
    read();
    announce("replanted");
  });
}
