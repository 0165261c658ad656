// Hiding functions by pattern.

import { labelOf } from "./data.js";

/** Patterns that one button adds. "*lock*" would take in blocks and clocks too. */
export const PRESETS = {
  locks:
    "*_lock *_lock_* *_unlock* *_trylock* lockref_* mutex_* down_read* down_write* up_read up_write",
  rcu: "rcu_* __rcu_* *_rcu_qs call_rcu* synchronize_rcu*",
};

/** Spaces and commas part patterns, except within a C++ name's brackets. @param {string} text */
export function patternsIn(text) {
  const patterns = [""];
  let depth = 0;
  for (const sign of text) {
    depth = Math.max(0, depth + Number("(<".includes(sign)) - Number(")>".includes(sign)));
    if (!depth && /[\s,]/.test(sign)) patterns.push("");
    else patterns[patterns.length - 1] += sign;
  }
  return patterns.filter(Boolean);
}

/**
 * A test for the functions that patterns hide. A pattern with no * or ? matches a whole name, with
 * or without a return type, a clone's suffix or a parameter list.
 * @param {string} text
 * @returns {(fn: number) => boolean}
 */
export function hider(text) {
  const alternatives = patternsIn(text).map((glob) =>
    glob.replace(/\*+|[^\w]/gu, (sign) => {
      if (sign[0] === "*") return ".*";
      return sign === "?" ? "." : `\\u{${sign.codePointAt(0)?.toString(16)}}`;
    }),
  );
  if (!alternatives.length) return () => false;
  const pattern = new RegExp(`(?:^|^[^(<]* )(?:${alternatives.join("|")})(?:$|[.@(])`, "su");
  /** @type {boolean[]} */
  const known = [];
  return (fn) => (known[fn] ??= pattern.test(labelOf(fn)));
}
