// The tree's tab: panning, zooming and the pointer. Only what is in sight is drawn.

import { byId, find } from "./dom.js";
import { draw } from "./drawing.js";
import { layOut, ROW } from "./layout.js";
import { saveSvg } from "./save-svg.js";
import { matcher } from "./search.js";
import { select, set, setOpen, showAllOf, store, subscribe } from "./store.js";

/** @import { Box } from "./layout.js" */

const MARGIN = 24;
const SMALLEST_LEGIBLE = 0.88;
const SMALLEST = 0.2;
const ZOOM_STEP = 1.25;

const element = find("tree", SVGSVGElement);
const svg = d3.select(element);
const canvas = /** @type {SVGGElement} */ (svg.append("g").node());

/** @type {d3.ZoomBehavior<SVGSVGElement, unknown>} */
const zoom = d3.zoom();

/** @type {ReturnType<typeof layOut>} */
let layout = { boxes: [], width: 0, height: 0 };

/** The part of the drawing that is in the document. */
let drawn = { left: 0, top: 0, right: 0, bottom: 0, scale: 0 };

/** The visible boxes, in the order of reading. */
export const boxes = () => layout.boxes;

/** @param {number} beyond How far past the edges, in views. */
function sight(beyond) {
  const view = d3.zoomTransform(element);
  const { clientWidth: width, clientHeight: height } = element;
  const [left, top] = view.invert([-beyond * width, -beyond * height]);
  const [right, bottom] = view.invert([(1 + beyond) * width, (1 + beyond) * height]);
  return { left, top, right, bottom, scale: view.k };
}

function redraw() {
  const { left, top, right, bottom } = (drawn = sight(0.4));
  const inSight = layout.boxes.filter(
    (box) =>
      box.node === store.selected ||
      (box.y >= top &&
        (box.above ?? box).y <= bottom &&
        (box.parent ?? box).x <= right &&
        box.x + box.width >= left),
  );
  draw(canvas, inSight, store.selected, matcher(store.settings.search));
  svg.attr("aria-activedescendant", store.selected ? "selected" : null);
}

function follow() {
  canvas.setAttribute("transform", d3.zoomTransform(element).toString());
  const now = sight(0);
  if (
    now.left < drawn.left ||
    now.top < drawn.top ||
    now.right > drawn.right ||
    now.bottom > drawn.bottom
  )
    redraw();
}

/** Shows the tree from its top, as wide as it is. @param {number} smallest @param {boolean} whole */
function fit(smallest, whole) {
  const across = (element.clientWidth - 2 * MARGIN) / layout.width;
  const down = (element.clientHeight - 2 * MARGIN) / (layout.height + ROW);
  const scale = Math.max(smallest, Math.min(1, across, whole ? down : 1));
  zoom.transform(svg, d3.zoomIdentity.translate(MARGIN, MARGIN + (scale * ROW) / 2).scale(scale));
}

export const fitAll = () => fit(SMALLEST, true);

/** @param {number} steps */
export const zoomBy = (steps) => zoom.scaleBy(svg, ZOOM_STEP ** steps);

function bringIntoSight() {
  const box = layout.boxes.find(({ node }) => node === store.selected);
  if (!box) return;
  const { left, top, right, bottom } = sight(0);
  const room = Math.min(box.node.open ? 420 : 40, (right - left - box.width) / 2);
  const dx =
    box.x < left + MARGIN
      ? left + 4 * MARGIN - box.x
      : Math.min(0, right - room - box.x - box.width);
  const outside = box.y < top + ROW / 2 || box.y > bottom - ROW;
  if (dx || outside) zoom.translateBy(svg, dx, outside ? (top + bottom) / 2 - box.y : 0);
}

function startView() {
  const [scale, x, y] = store.settings.zoom.split("_").map(Number);
  if (scale >= SMALLEST && Number.isFinite(scale + x + y)) {
    zoom.transform(svg, d3.zoomIdentity.translate(x, y).scale(scale));
  } else {
    fit(SMALLEST_LEGIBLE, false);
    bringIntoSight();
  }
}

/** @param {MouseEvent} event */
function click(event) {
  const target = /** @type {Element} */ (event.target);
  const item = target.closest(".node");
  if (!item) return;
  const { node, isMore, link } = /** @type {Box} */ (d3.select(item).datum());
  if (isMore) return showAllOf(node);
  if (target.closest(".fold")) return setOpen(node, !node.open);
  if (target.closest(".link")) return select(link);
  node.open ||= !link;
  select(node);
}

/** The wheel alone pans, since the tree is far taller than it is wide. @param {WheelEvent} event */
function wheel(event) {
  event.preventDefault();
  if (event.ctrlKey || event.metaKey) return;
  const unit = (event.deltaMode ? ROW : 1) / d3.zoomTransform(element).k;
  const [dx, dy] =
    event.shiftKey && !event.deltaX ? [event.deltaY, 0] : [event.deltaX, event.deltaY];
  zoom.translateBy(svg, -dx * unit, -dy * unit);
}

export function setUpTree() {
  let started = false;
  zoom.scaleExtent([SMALLEST, 3]).clickDistance(4).on("zoom", follow);
  zoom.filter((event) => (event.type === "wheel" ? event.ctrlKey || event.metaKey : !event.button));
  zoom.wheelDelta((event) => -Math.max(-25, Math.min(25, event.deltaY)) / 100);
  zoom.on("end", ({ transform: { k, x, y } }) => {
    const text = `${k.toFixed(2)}_${Math.round(x)}_${Math.round(y)}`;
    if (started && text !== store.settings.zoom) set({ zoom: text });
  });
  svg
    .call(zoom)
    .on("dblclick.zoom", null)
    .on("click", click)
    .on("wheel.pan", wheel, { passive: false });
  byId("zoom-in").onclick = () => zoomBy(1);
  byId("zoom-out").onclick = () => zoomBy(-1);
  byId("zoom-fit").onclick = fitAll;
  byId("save").onclick = () => saveSvg(layout);
  new ResizeObserver(follow).observe(byId("tree-tab"));

  subscribe((change) => {
    if (change === "replanted") started = false;
    if (change === "panned" || byId("tree-tab").hidden) return;
    layout = layOut(store.top, store.settings.idle, store.selected);
    if (!started) startView();
    else if (change === "moved") bringIntoSight();
    started = true;
    redraw();
  });
}
