// The keyboard, and the dialog that lists its keys.

import { byId, find, make } from "./dom.js";
import { goToParting, select, set, setOpen, showAllOf, step, store, turn } from "./store.js";
import { switchTheme } from "./toolbar.js";
import { boxes, fitAll, zoomBy } from "./tree-view.js";

const PAGE = 20;

const inTree = () => !byId("tree-tab").hidden;
const selectedBox = () => boxes().find((box) => box.node === store.selected);

/** To the next sibling, or on to the next row. @param {1 | -1} direction */
function moveAcross(direction) {
  if (!inTree()) return step(direction);
  const from = selectedBox();
  if (!from) return select(boxes()[0]?.node ?? null);
  const ahead = (direction > 0 ? boxes() : [...boxes()].reverse()).filter(
    ({ y }) => (y - from.y) * direction > 0,
  );
  const to = ahead.find((box) =>
    box.isMore ? box.parent === from.parent : box.node.depth <= from.node.depth,
  );
  if (!to?.isMore) return to && select(to.node);
  showAllOf(to.node);
  moveAcross(direction);
}

function moveIn() {
  const node = store.selected;
  if (!node) return moveAcross(1);
  if (!node.open) return setOpen(node, true);
  select(node.children[0] ?? node);
}

function moveOut() {
  if (store.selected?.parent?.parent) select(store.selected.parent);
}

/** Keys, how the dialog writes them, what they do, and the action. @type {[string[], string, string, (index: number) => void][]} */
const KEYS = [
  [["ArrowUp", "ArrowDown"], "↑ ↓", "Up and down", (i) => moveAcross(i ? 1 : -1)],
  [
    ["ArrowLeft", "ArrowRight"],
    "← →",
    "To the parent; unfold, or to the first child",
    (i) => (i ? moveIn() : moveOut()),
  ],
  [
    [" "],
    "Space",
    "Fold or unfold",
    () => store.selected && setOpen(store.selected, !store.selected.open),
  ],
  [["Enter"], "Enter", "Follow a link", () => select(selectedBox()?.link ?? store.selected)],
  [["p", "n"], "p n", "The previous or next call", (i) => step(i ? 1 : -1)],
  [["PageUp", "PageDown"], "PgUp PgDn", `${PAGE} calls back or on`, (i) => step(i ? PAGE : -PAGE)],
  [["Home", "End"], "Home End", "The first or last call", (i) => step(i ? Infinity : -Infinity)],
  [["/"], "/", "Find a function", () => find("search", HTMLInputElement).select()],
  [["c"], "c", "Callers or callees", () => turn(!store.top.lens.callers)],
  [["d"], "d", "The first difference of two traces", goToParting],
  [["1", "2"], "1 2", "The tree, or the calls in order", (i) => set({ tab: i ? "order" : "tree" })],
  [["-", "+", "="], "- +", "Zoom", (i) => zoomBy(i ? 1 : -1)],
  [["f"], "f", "Fit the tree", fitAll],
  [["t"], "t", "Light or dark", switchTheme],
  [["Escape"], "Esc", "Close the panel", () => select(null)],
  [["?"], "?", "These keys", () => find("help", HTMLDialogElement).showModal()],
];

/** @param {KeyboardEvent} event */
function press(event) {
  const target = /** @type {HTMLElement} */ (event.target);
  if (target.matches("input, select") && event.key === "Escape") return target.blur();
  const isControls =
    target.matches("input, select") ||
    (target.matches("button") && [" ", "Enter"].includes(event.key));
  if (
    isControls ||
    event.ctrlKey ||
    event.metaKey ||
    event.altKey ||
    find("help", HTMLDialogElement).open
  )
    return;
  for (const [keys, , , action] of KEYS) {
    if (keys.includes(event.key)) {
      event.preventDefault();
      // Or Space would press the last button again.
      if (target.matches("button")) target.blur();
      action(keys.indexOf(event.key));
    }
  }
}

export function setUpKeys() {
  addEventListener("keydown", press);
  byId("keys").append(
    ...KEYS.flatMap(([, written, meaning]) => [make("dt", written), make("dd", meaning)]),
  );
  byId("help-button").onclick = () => find("help", HTMLDialogElement).showModal();
}
