// The calls in order, as an icicle: a call is as wide as all that it holds.

import { sideOfCall, stateOfCall } from "./call-list.js";
import { data, labelOf } from "./data.js";
import { byId, count, find, themed } from "./dom.js";
import { selectCall, sequence, store, subscribe } from "./store.js";

const ROW = 20;
const MOST_ROWS = 13;
const NARROWEST_LABELLED = 30;

const canvas = find("icicle", HTMLCanvasElement);
const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));

/** @type {d3.ZoomBehavior<HTMLCanvasElement, unknown>} */
const zoom = d3.zoom();

/** From a place in the order of calls to pixels. */
function scale() {
  const whole = d3.scaleLinear([0, sequence().calls.length], [0, canvas.clientWidth]);
  return d3.zoomTransform(canvas).rescaleX(whole);
}

/** The depth in the first row. A deep trace scrolls to keep the selected call in sight. */
function firstDepth() {
  const { depths, deepest } = sequence();
  return Math.max(0, Math.min((depths[store.call] ?? 0) - MOST_ROWS + 4, deepest + 1 - MOST_ROWS));
}

function redraw() {
  if (byId("order-tab").hidden) return;
  const { calls, depths, sizes, starts, deepest } = sequence();
  const rows = Math.min(MOST_ROWS, deepest + 1);
  canvas.style.height = `${rows * ROW}px`;
  const width = canvas.clientWidth;
  Object.assign(canvas, { width: width * devicePixelRatio, height: rows * ROW * devicePixelRatio });
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${themed("--font")}`;
  const fills = {
    ran: themed("--ran-fill"),
    surprise: themed("--surprise-fill"),
    a: themed("--a-fill"),
    b: themed("--b-fill"),
  };
  const ink = themed("--text");
  const x = scale();
  const [origin, unit, top] = [x(0), x(1) - x(0), firstDepth()];
  /** How far right each row is painted: of the calls within one pixel, one is drawn. */
  const painted = new Float64Array(rows).fill(-1);
  for (const call of calls) {
    const row = depths[call] - top;
    const left = Math.max(0, origin + starts[call] * unit);
    const right = Math.min(width, origin + (starts[call] + sizes[call]) * unit);
    if (
      row < 0 ||
      row >= rows ||
      right <= left ||
      (right - left < 1 && Math.abs(right - painted[row]) < 1)
    )
      continue;
    painted[row] = right;
    const state = stateOfCall(data.traces[store.trace], call);
    pen.fillStyle = fills[sideOfCall(call) || state];
    pen.fillRect(left, row * ROW, Math.max(1, right - left - 1), ROW - 1);
    if (right - left >= NARROWEST_LABELLED) {
      pen.fillStyle = ink;
      const label =
        (state === "surprise" ? "◆ " : "") + labelOf(data.traces[store.trace].functions[call]);
      pen.fillText(shortened(label, right - left - 9), left + 4, row * ROW + 14);
    } else if (state === "surprise" && right - left > 12) {
      pen.fillStyle = ink;
      pen.fillText("◆", left + 3, row * ROW + 14);
    }
  }
  if (sizes[store.call]) {
    Object.assign(pen, { strokeStyle: ink, lineWidth: 2 });
    pen.strokeRect(
      x(starts[store.call]) + 1,
      (depths[store.call] - top) * ROW + 1,
      Math.max(1, sizes[store.call] * unit - 3),
      ROW - 3,
    );
  }
}

/** @param {string} text @param {number} room */
function shortened(text, room) {
  const width = pen.measureText(text).width;
  if (width <= room) return text;
  const letters = [...text];
  return `${letters.slice(0, Math.max(0, Math.floor((letters.length * (room - 12)) / width))).join("")}…`;
}

/** @param {MouseEvent} event */
function callAt({ offsetX, offsetY }) {
  const { calls, depths, sizes, starts } = sequence();
  const depth = firstDepth() + Math.floor(offsetY / ROW);
  const place = scale().invert(offsetX);
  return calls.find(
    (call) => depths[call] === depth && starts[call] <= place && place < starts[call] + sizes[call],
  );
}

export function setUpIcicle() {
  const surface = d3.select(canvas);
  zoom.clickDistance(4).on("zoom", redraw);
  surface.call(zoom);
  canvas.onclick = (event) => {
    const call = callAt(event);
    if (call !== undefined) selectCall(store.trace, call);
  };
  canvas.onmousemove = (event) => {
    const call = callAt(event);
    canvas.title =
      call === undefined
        ? "Scroll to zoom"
        : `${labelOf(data.traces[store.trace].functions[call])}\n${count(sequence().sizes[call] - 1, "call")} below it`;
  };
  /** @param {boolean} seek Whether to bring the selected call into sight. */
  const refresh = (seek) => {
    if (byId("order-tab").hidden) return;
    const { calls, starts, sizes } = sequence();
    const width = canvas.clientWidth;
    zoom.scaleExtent([1, Math.max(1, calls.length / 6)]).translateExtent([
      [0, 0],
      [width, 0],
    ]);
    const [left, right] = scale().domain();
    if (
      seek &&
      sizes[store.call] &&
      (starts[store.call] + sizes[store.call] <= left || starts[store.call] >= right)
    ) {
      zoom.translateTo(surface, (starts[store.call] / calls.length) * width, 0);
    }
    redraw();
  };
  new ResizeObserver(() => refresh(false)).observe(byId("order-tab"));
  subscribe((change) => refresh(change === "moved"));
}
