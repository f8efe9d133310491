// The buttons that put a file, or a row of a batch, on side a or side b of a comparison.

import { element } from "../dom.js";

const SIDES = ["a", "b"];
let lastClicked = null;

export const sideOf = (node) => node.querySelector(".sides [aria-pressed=true]")?.value;

export function setSide(node, side) {
  for (const button of node.querySelectorAll(".sides button")) {
    button.ariaPressed = button.value === side;
  }
}

/** With Shift, a click also sets all between this and the one that was clicked before. */
export function sideButtons(name) {
  const onclick = ({ target, shiftKey }) => {
    const all = [...document.querySelectorAll(".sides")];
    const from = shiftKey && all.includes(lastClicked) ? lastClicked : group;
    const ends = [from, group].map((each) => all.indexOf(each));
    const side = target.ariaPressed === "true" ? undefined : target.value;
    for (const each of all.slice(Math.min(...ends), Math.max(...ends) + 1)) setSide(each, side);
    lastClicked = group;
    group.dispatchEvent(new Event("input", { bubbles: true }));
  };
  const button = (value) => {
    const ariaLabel = `${name} on side ${value}`;
    return element("button", { type: "button", value, onclick, ariaLabel, ariaPressed: false }, value);
  };
  const group = element("span", { className: "sides" }, ...SIDES.map(button));
  return group;
}

/** {a, b}: the items whose `node` is on each side. Null unless both sides have some. */
export function bySide(items) {
  const [a, b] = SIDES.map((side) => items.filter(({ node }) => sideOf(node) === side));
  return a.length && b.length ? { a, b } : null;
}

export const mayPair = (sides) => sides?.a.length > 1 && sides.a.length === sides.b.length;
