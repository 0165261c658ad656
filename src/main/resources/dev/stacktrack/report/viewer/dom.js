// Small helpers for the page. Text only ever enters it as text nodes.

/** @import { State } from "./nodes.js" */

/** A shape for each state, around the origin, so that colour is never the only sign. */
export const MARKERS = {
  ran: "M-3.5,0a3.5,3.5 0 1,0 7,0a3.5,3.5 0 1,0 -7,0",
  surprise: "M0,-4.5L4.5,0L0,4.5L-4.5,0Z",
  idle: "M-3.5,0a3.5,3.5 0 1,0 7,0a3.5,3.5 0 1,0 -7,0",
  unknown: "M-3,-3H3V3H-3Z",
  possible: "M-2,0a2,2 0 1,0 4,0a2,2 0 1,0 -4,0",
};

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no ${id}`);
  return found;
}

/** @param {string} id */
export const byId = (id) => find(id, HTMLElement);

/**
 * Makes an element.
 * @param {string} spec Its tag and classes, as "span.name".
 * @param {...(Node | string | false)} children
 */
export function make(spec, ...children) {
  const [tag, ...classes] = spec.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  element.append(...children.filter((child) => child !== false));
  return element;
}

/** @param {string} spec @param {() => void} action @param {...(Node | string | false)} children */
export function clickable(spec, action, ...children) {
  const element = make(spec, ...children);
  element.addEventListener("click", action);
  return element;
}

/** @param {State} state */
export function icon(state) {
  const svg = d3.create("svg").attr("class", "drawing icon").attr("width", 12).attr("height", 12);
  svg.attr("viewBox", "-6 -6 12 12").attr("aria-hidden", true);
  svg
    .append("g")
    .attr("class", state)
    .append("path")
    .attr("class", "marker")
    .attr("d", MARKERS[state]);
  return /** @type {SVGSVGElement} */ (svg.node());
}

/** @param {number} value */
export const number = (value) => (value < 1000 ? String(value) : value.toLocaleString("en"));

/** @param {number} value @param {string} noun */
export const count = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** The value of one of the theme's variables. @param {string} name */
export const themed = (name) => getComputedStyle(document.documentElement).getPropertyValue(name);
