// What a plot of a layer holds: a map, or curves where f1 is the only axis.

import { COLOURS, asPlainText, colourBar, curve } from "./plot.js";
import { largestInCells, runs, valuesAt } from "./pooling.js";
import { peaksOf } from "./verdict.js";

/** By a peak's verdict, as in the downloaded figures and on the badges. */
const MARKS = {
  coupled: { symbol: "circle-open", color: COLOURS.peak },
  steady: { symbol: "square-open", color: COLOURS.critical },
  artefact: { symbol: "triangle-down-open", color: "#666666" },
  different: { symbol: "circle-open", color: COLOURS.ink },
  "": { symbol: "circle-open", color: COLOURS.ink },
};

const MARK_SLACK_PIXELS = 2;
const LARGE_MARKS = 20;

/** Cuts the view into cells, and gives the bin of each: among `all` bins, and among those `shown`. */
export function cellsInView({ grid, ranges, origin, test }, { values, merit, filters }, pixels) {
  const columns = runs(grid.x, ranges.x, pixels.x);
  const rows = runs(grid.y, ranges.y, pixels.y);
  const pick = (admits) => largestInCells(values, origin, columns, rows, { admits, merit });
  const all = pick();
  return { columns, rows, all, shown: filters ? pick(test.passes) : all };
}

function heatmap({ columns, rows }, positions, value, style) {
  const z = positions.map((row) => valuesAt(row, value));
  return { type: "heatmap", x: columns.edges, y: rows.edges, z, hoverinfo: "none", ...style };
}

function pointsOf(state, [positions], value) {
  const x = valuesAt(positions, (position) => state.grid.x.shown(position));
  return { x, y: valuesAt(positions, value), hoverinfo: "none" };
}

/** The bin of the peak whose mark lies nearest under the pointer, if any does. */
export function peakUnder(state, plot, event) {
  const { clientX, clientY } = event.changedTouches?.[0] ?? event;
  const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const { x, y, marker } = plot.data.at(-1);
  const share = (value, { type, range: [low, high] }) =>
    ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
  const distances = x.map((_, index) =>
    Math.hypot(
      frame.left + frame.width * share(x[index], plot.layout.xaxis) - clientX,
      frame.bottom - frame.height * share(y[index], plot.layout.yaxis) - clientY,
    ),
  );
  const least = Math.min(...distances);
  const nearest = distances.indexOf(least);
  if (!(least <= marker.size[nearest] / 2 + MARK_SLACK_PIXELS)) return null;
  return state.peakBins.filter((bin) => state.inSlice(bin))[nearest];
}

export function peakMarks(state, layer) {
  const { grid } = state;
  const inSlice = (_, index) => state.inSlice(state.peakBins[index]);
  const bins = state.peakBins.filter(inSlice);
  const marks = peaksOf(state.job).filter(inSlice).map(({ verdict }) => MARKS[verdict ?? ""]);
  const [symbol, color] = ["symbol", "color"].map((key) => marks.map((mark) => mark[key]));
  const shown = (axis) => bins.map((bin) => axis.shown(bin[axis.name]));
  const size = bins.map((_, rank) => (rank < LARGE_MARKS ? 14 : 7));
  const trace = {
    name: "peaks",
    x: shown(grid.x),
    y: grid.y ? shown(grid.y) : bins.map((bin) => layer.value(grid.position(bin))),
    mode: "markers",
    marker: { symbol, size, color, opacity: 1, line: { width: 2 } },
    cliponaxis: false,
    hoverinfo: "skip",
    showlegend: false,
  };
  // On white, so that they show on any colour.
  const halo = { ...trace.marker, color: "white", line: { width: 4 } };
  return [{ ...trace, name: "halo", marker: halo }, trace];
}

export const tracesOf = (state, ...rest) => (state.grid.y ? maps(...rest) : curves(state, ...rest));

function maps({ name, value, range, colours, reversed, label, filters }, cells) {
  const scale = { colorscale: colours, reversescale: reversed, zmin: range[0], zmax: range[1] };
  const map = heatmap(cells, cells.shown, value, { name, ...scale, colorbar: colourBar(label) });
  if (!filters) return [map];
  const colorscale = [0, 1].map((level) => [level, COLOURS.faint]);
  const style = { name: "domain", colorscale, showscale: false, hoverinfo: "skip" };
  return [heatmap(cells, cells.all, () => 0, style), map];
}

function curves(state, { name, value, label, filters }, cells) {
  const all = pointsOf(state, cells.all, value);
  if (filters) {
    const dots = { mode: "markers", marker: { color: COLOURS.line, size: 5 } };
    const significant = { name: "significant", ...pointsOf(state, cells.shown, value), ...dots };
    return [curve(label, all, { color: COLOURS.muted, width: 0.75 }), significant];
  }
  const line = curve(label, all, { color: COLOURS.line, width: 1.5 });
  if (name !== "b" || !state.tested) return [line];
  const critical = pointsOf(state, cells.all, (at) => state.arrays.b_critical[at]);
  const dashed = { color: COLOURS.critical, width: 1.5, dash: "dot" };
  return [line, curve(`b critical at α = ${state.job.parameters.alpha}`, critical, dashed)];
}

export const shapesOf = (state) => [...bandFrames(state), ...crosshair(state)];

/** The bands of the time window in view. A frame is dashed unless its band is locked. */
function bandFrames({ grid, bin, job, drawnBand }) {
  if (!grid.axis("f2")) return [];
  const edges = (axis, [low, high]) => [axis.nearest(low), axis.nearest(high) + 1].map((at) => axis.edge(at));
  const bands = [...(job.summary.bands ?? []), ...(drawnBand ? [drawnBand] : [])];
  return bands.flatMap(({ time, f1_range, f2_range, verdict }, index) => {
    if (time != null && grid.axis("time").nearest(time) !== bin.time) return [];
    const [[x0, x1], [y0, y1]] = [edges(grid.x, f1_range), edges(grid.y, f2_range)];
    const { color } = MARKS[verdict] ?? MARKS[""];
    const frame = { type: "rect", x0, x1, y0, y1 };
    const font = { color, size: 11, shadow: "0 0 2px white, 0 0 2px white, 0 0 3px white" };
    const text = asPlainText(job.report.band_keys[index] ?? "");
    const label = { text, font, textposition: "top center", yanchor: "bottom", padding: 1 };
    const line = { color, width: 1.5, dash: verdict in MARKS ? "solid" : "dot" };
    return [
      { ...frame, line: { color: "white", width: 3 } },
      { ...frame, line, label, name: "band" },
    ];
  });
}

/** Lines that point at the selected bin and leave the bin itself clear. */
function crosshair({ grid, bin }) {
  const x = grid.x.shown(bin[grid.x.name]);
  if (!grid.y) {
    const line = { color: COLOURS.ink, width: 1, dash: "dot" };
    return [{ type: "line", line, x0: x, x1: x, yref: "paper", y0: 0, y1: 1 }];
  }
  const anchor = { xanchor: x, yanchor: grid.y.shown(bin[grid.y.name]) };
  const path = "M6,0L15,0M-6,0L-15,0M0,6L0,15M0,-6L0,-15";
  const cross = { type: "path", path, ...anchor, xsizemode: "pixel", ysizemode: "pixel" };
  // Dark on light, so that it shows on any colour.
  return [
    { ...cross, line: { color: "white", width: 4 } },
    { ...cross, line: { color: COLOURS.ink, width: 1.5 } },
  ];
}
