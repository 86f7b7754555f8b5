// What the controls have in common.

import { h } from "/static/dom.js";

/** From pairs of a value and its text. The choice is kept if it is still there. */
export function setOptions(select, pairs, usual = pairs[0]?.[0]) {
  const chosen = select.options.length ? select.value : null;
  select.replaceChildren(...pairs.map(([value, text]) => h("option", { value: String(value) }, text)));
  select.value = pairs.some(([value]) => String(value) === chosen) ? chosen : String(usual);
}

/**
 * Gives a function that keeps one child of `parent` for each item. `make(item)` gives an `element`
 * and its `update(item)`. A child stays in place for as long as its key does, and so does the focus.
 */
export function keyed(parent, key, make, lostFocus = () => {}) {
  const rows = new Map();
  return (items) => {
    const keys = new Set(items.map(key));
    for (const [each, { element }] of rows) {
      if (keys.has(each)) continue;
      if (element.contains(document.activeElement)) lostFocus();
      element.remove();
      rows.delete(each);
    }
    for (const item of items) {
      if (!rows.has(key(item))) parent.append(rows.set(key(item), make(item)).get(key(item)).element);
      rows.get(key(item)).update?.(item);
    }
  };
}
