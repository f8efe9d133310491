// A plain SVG chart that stretches with its box. The plotting library would take seconds to load.

import { element } from "../dom.js";

const SVG = "http://www.w3.org/2000/svg";
const SIZE = 1000;

/** About `count` round values within a range. */
function ticks([low, high], count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => 1.5 * factor * power >= rough);
  const [first, last] = [Math.ceil(low / step), Math.floor(high / step)];
  const length = Math.max(0, last - first + 1) || 0;
  return Array.from({ length }, (_, index) => Number(((first + index) * step).toPrecision(14)));
}

/** Where a value lies in a range, from 0 to 1. */
export const part = (value, [low, high]) => (value - low) / (high - low);

export const clamped = (share) => Math.min(Math.max(share, 0), 1);

/** The range of the numbers among some values, with a little room. */
export function rangeOf(values) {
  const known = values.filter(Number.isFinite);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, 0];
  const room = (high - low) / 25 || Math.abs(high) || 1;
  return [low - room, high + room];
}

/** `points` are [x, y]. One whose y is no number breaks the line. */
export function drawChart(frame, points, { x, y }) {
  let pen = "M";
  const steps = points.map(([across, up]) => {
    const [command, known] = [pen, Number.isFinite(up)];
    pen = known ? "L" : "M";
    const place = [part(across, x), 1 - part(up, y)].map((share) => (SIZE * share).toFixed(1));
    return known ? command + place.join(",") : "";
  });
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS(SVG, tag));
  svg.setAttribute("viewBox", `0 0 ${SIZE} ${SIZE}`);
  svg.setAttribute("preserveAspectRatio", "none");
  path.setAttribute("d", steps.join(""));
  svg.append(path);
  const labels = (range, side, className) =>
    ticks(range, 4).map((value) => {
      const size = Math.abs(value);
      const isLong = side === "bottom" && size && (size < 1e-3 || size >= 1e6);
      const label = element("span", { className }, isLong ? value.toExponential() : String(value));
      label.style[side] = `${100 * part(value, range)}%`;
      return label;
    });
  frame.replaceChildren(svg, ...labels(x, "left", "x-tick"), ...labels(y, "bottom", "y-tick"));
}
