// Saves the unfolded tree as an SVG file that stands alone.

import { byId, make, themed } from "./dom.js";
import { draw } from "./drawing.js";
import { ROW, widthOf } from "./layout.js";

/** @import { layOut } from "./layout.js" */

/** @param {ReturnType<typeof layOut>} layout */
export function saveSvg({ boxes, width, height }) {
  const size = [Math.ceil(width) + 2 * ROW, height + 2 * ROW];
  const svg = d3
    .create("svg")
    .attr("class", "drawing")
    .attr("width", size[0])
    .attr("height", size[1]);
  svg.attr("viewBox", `0 0 ${size.join(" ")}`);
  svg.append("rect").attr("width", "100%").attr("height", "100%").attr("fill", themed("--page"));
  const group = svg.append("g").attr("transform", `translate(${ROW},${ROW})`);
  draw(/** @type {SVGGElement} */ (group.node()), boxes, null, () => false);
  // Another machine's fonts have other widths.
  group
    .selectAll(".node:not(.more) .label")
    .attr("textLength", (_, i, labels) => widthOf(d3.select(labels[i]).text()));

  const element = /** @type {SVGSVGElement} */ (svg.node());
  freezeLooks(element);
  // XML has no way to hold most control characters.
  const text = new XMLSerializer().serializeToString(element).replace(/[^\P{Cc}\n\t]/gu, "?");
  const address = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  Object.assign(make("a"), { href: address, download: "stacktrack.svg" }).click();
}

const PROPERTIES = [
  "fill",
  "stroke",
  "stroke-width",
  "stroke-dasharray",
  "font-family",
  "font-size",
  "font-style",
  "font-weight",
  "text-anchor",
];

/**
 * Turns the style sheet into attributes, because many programs that read SVG know no CSS variables.
 * @param {SVGSVGElement} svg
 */
function freezeLooks(svg) {
  const stage = byId("tree-tab").appendChild(Object.assign(make("div", svg), { hidden: true }));
  const shapes = [...svg.querySelectorAll("g path, g rect, g text")];
  const looks = shapes.map((shape) => {
    const style = getComputedStyle(shape);
    return PROPERTIES.slice(0, shape.tagName === "text" ? undefined : 4).map((name) =>
      style.getPropertyValue(name),
    );
  });
  stage.remove();
  shapes.forEach((shape, i) =>
    looks[i].forEach((value, j) =>
      shape.setAttribute(PROPERTIES[j], value === "rgba(0, 0, 0, 0)" ? "none" : value),
    ),
  );
}
