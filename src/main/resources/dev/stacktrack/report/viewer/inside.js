// The panel's sections on what is within a function: its source, inlined functions and diagram.

import { data, labelOf } from "./data.js";
import { clickable, count, icon, make } from "./dom.js";

/** @import { Lines } from "./data.js" */

/** Whether each line with code ran in any of them. @param {Lines[]} all */
function united(all) {
  return new Map([
    ...all.flatMap((lines) => lines.missed.map((line) => /** @type {const} */ ([line, false]))),
    ...all.flatMap((lines) => lines.ran.map((line) => /** @type {const} */ ([line, true]))),
  ]);
}

/** @param {Map<number, boolean>} ran */
const tally = (ran) =>
  `${[...ran.values()].filter(Boolean).length} of ${count(ran.size, "line")} ran`;

/** @param {number} fn @param {Map<number, boolean>} ran */
function source(fn, ran) {
  const heading = make("h3", "Source", ran.size > 0 && make("span.note", ` ${tally(ran)}`));
  const text = data.sources[fn];
  if (text === undefined) {
    const why = data.sourcesCut
      ? "It is not at hand, or did not fit in the page."
      : "It is not at hand: give view a --source-root.";
    const numbers = [...ran.keys()].filter((line) => ran.get(line)).sort((a, b) => a - b);
    const list = numbers.length > 0 && make("p.note", `Lines that ran: ${numbers.join(", ")}.`);
    return data.lines[fn] > 0 && make("section", heading, make("p.note", why), list);
  }
  const rows = text.split("\n");
  /** @param {string} spec @param {(row: string, line: number) => string} show */
  const column = (spec, show) =>
    make(
      spec,
      ...rows.map((row, at) => {
        const line = data.lines[fn] + at;
        const state = !ran.has(line) ? "" : ran.get(line) ? ".line-ran" : ".line-missed";
        return make(`span${state}`, show(row, line) + (at + 1 < rows.length ? "\n" : ""));
      }),
    );
  return make(
    "section",
    heading,
    make(
      "div.source",
      column("pre.numbers", (_, line) => String(line)),
      column("pre.code", (row) => row),
    ),
  );
}

/** @param {Lines[]} all */
function inlined(all) {
  const entries = [...new Set(all.map((lines) => lines.inlined))].map((name) => {
    const ran = united(all.filter((lines) => lines.inlined === name));
    const state = [...ran.values()].includes(true) ? "ran" : "idle";
    return make(
      `div.entry.${state}`,
      icon(state),
      make("span.name", name),
      make("span.detail", tally(ran)),
    );
  });
  return (
    entries.length > 0 &&
    make("section.inlined", make("h3", "Inlined here"), make("div.entries", ...entries))
  );
}

/** As an image, so that nothing in the file can act. @param {number} fn */
function diagram(fn) {
  if (!(fn in data.diagrams)) return false;
  const picture = () =>
    Object.assign(new Image(), {
      src: `data:image/svg+xml,${encodeURIComponent(data.diagrams[fn])}`,
      alt: `The control flow of ${labelOf(fn)}`,
    });
  const enlarge = () => {
    const dialog = document.body.appendChild(document.createElement("dialog"));
    dialog.className = "diagram";
    dialog.append(picture());
    dialog.addEventListener("click", () => dialog.close());
    dialog.addEventListener("close", () => dialog.remove());
    dialog.showModal();
  };
  const button = Object.assign(clickable("button.diagram", enlarge, picture()), {
    title: "Enlarge",
  });
  return make("section", make("h3", "Control flow"), button);
}

/**
 * @param {number} fn
 * @param {number[]} traces Those that are shown.
 * @returns {(HTMLElement | false)[]}
 */
export function inside(fn, traces) {
  const all = traces
    .flatMap((trace) => data.traces[trace].lines)
    .filter((lines) => lines.fn === fn);
  const own = all.filter((lines) => !lines.inlined && lines.file === data.places[data.place[fn]]);
  return [source(fn, united(own)), inlined(all.filter((lines) => lines.inlined)), diagram(fn)];
}
