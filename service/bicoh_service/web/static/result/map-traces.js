// What the measured and the filtered plot hold: maps, or curves where f1 is the only axis.

import { COLOURS, colourBar, curve } from "./plot.js";
import { largestInCells, runs, valuesAt } from "./pooling.js";

/** By a peak's verdict, as in the downloaded figures and on the badges. */
const MARKS = {
  coupled: { symbol: "circle-open", color: COLOURS.peak },
  steady: { symbol: "square-open", color: COLOURS.critical },
  artefact: { symbol: "triangle-down-open", color: "#666666" },
  "": { symbol: "circle-open", color: COLOURS.ink },
};

const MARK_SLACK_PIXELS = 2;

/** The top of the scale of b: the same for both plots and for every slice. */
const ceilingOf = ({ largestB }) => Math.ceil(largestB * 10 - 1e-6) / 10 || 0.1;

/** Curves also need room for b critical, which lies above every b where nothing is significant. */
export function curveCeilingOf(state) {
  const higher = (top, critical) => (critical > top ? Math.min(critical, 1) : top);
  return Math.max(ceilingOf(state), state.arrays.b_critical.reduce(higher, 0));
}

/** Cuts the view into cells. `largest` holds the position of the bin that each one shows. */
export function cellsInView(state, pixels) {
  const { grid, ranges, arrays, origin } = state;
  const columns = runs(grid.x, ranges.x, pixels.x);
  const rows = runs(grid.y, ranges.y, pixels.y);
  const pick = (admits) => largestInCells(arrays.b, origin, columns, rows, admits);
  return { columns, rows, pick, largest: pick() };
}

function heatmap({ columns, rows }, positions, value, style) {
  const z = positions.map((row) => valuesAt(row, value));
  return { type: "heatmap", x: columns.edges, y: rows.edges, z, hoverinfo: "none", ...style };
}

function mapOfB(state, cells, positions, name) {
  const scale = { colorscale: "Viridis", zmin: 0, zmax: ceilingOf(state) };
  const style = { name, ...scale, colorbar: colourBar("b") };
  return heatmap(cells, positions, (position) => state.arrays.b[position], style);
}

function pointsOf(state, [positions], values) {
  return {
    x: valuesAt(positions, (position) => state.grid.x.shown(position)),
    y: valuesAt(positions, (position) => values[position]),
    hoverinfo: "none",
  };
}

/** The bin of the peak whose mark lies nearest under the pointer, if any does. */
export function peakUnder(state, plot, event) {
  const { clientX, clientY } = event.changedTouches?.[0] ?? event;
  const frame = plot.querySelector(".nsewdrag").getBoundingClientRect();
  const { x, y, marker } = peakMarks(state);
  const share = (value, { type, range: [low, high] }) =>
    ((type === "log" ? Math.log10(value) : value) - low) / (high - low);
  const distances = x.map((_, index) =>
    Math.hypot(
      frame.left + frame.width * share(x[index], plot.layout.xaxis) - clientX,
      frame.bottom - frame.height * share(y[index], plot.layout.yaxis) - clientY,
    ),
  );
  const least = Math.min(...distances);
  if (least > marker.size / 2 + MARK_SLACK_PIXELS) return null;
  return state.peakBins.filter((bin) => state.inSlice(bin))[distances.indexOf(least)];
}

function peakMarks(state) {
  const { grid, arrays } = state;
  const inSlice = (_, index) => state.inSlice(state.peakBins[index]);
  const bins = state.peakBins.filter(inSlice);
  const marks = state.job.summary.peaks.filter(inSlice).map(({ verdict }) => MARKS[verdict ?? ""]);
  const [symbol, color] = ["symbol", "color"].map((key) => marks.map((mark) => mark[key]));
  const shown = (axis) => bins.map((bin) => axis.shown(bin[axis.name]));
  const size = bins.length > 30 ? 7 : 14;
  return {
    name: "peaks",
    x: shown(grid.x),
    y: grid.y ? shown(grid.y) : bins.map((bin) => arrays.b[grid.position(bin)]),
    mode: "markers",
    marker: { symbol, size, color, line: { width: size / 9 } },
    cliponaxis: false,
    hoverinfo: "skip",
    showlegend: false,
  };
}

export function measuredTraces(state, cells) {
  const { grid, arrays, job } = state;
  if (grid.y) return [mapOfB(state, cells, cells.largest, "b")];
  const b = curve("b", pointsOf(state, cells.largest, arrays.b), {
    color: COLOURS.line,
    width: 1.5,
  });
  if (!state.tested) return [b];
  const critical = pointsOf(state, cells.largest, arrays.b_critical);
  const dashed = { color: COLOURS.critical, width: 1.5, dash: "dot" };
  return [b, curve(`b critical at α = ${job.parameters.alpha}`, critical, dashed)];
}

/** `passing` is like `cells.largest`, among the significant bins. */
export function filteredTraces(state, cells, passing) {
  const { grid, arrays } = state;
  if (grid.y) {
    const colorscale = [0, 1].map((level) => [level, COLOURS.faint]);
    const style = { name: "domain", colorscale, showscale: false, hoverinfo: "skip" };
    const domain = heatmap(cells, cells.largest, () => 0, style);
    return [domain, mapOfB(state, cells, passing, "significant"), peakMarks(state)];
  }
  const all = pointsOf(state, cells.largest, arrays.b);
  const marker = { color: COLOURS.line, size: 5 };
  return [
    curve("b", all, { color: COLOURS.muted, width: 0.75 }),
    { name: "significant", ...pointsOf(state, passing, arrays.b), mode: "markers", marker },
    peakMarks(state),
  ];
}

export const shapesOf = (state) => [...bandFrames(state), ...crosshair(state)];

/** The bands of the time window in view. A frame is dashed unless its band is locked. */
function bandFrames({ grid, bin, job }) {
  if (!grid.axis("f2")) return [];
  const edges = (axis, [low, high]) => [axis.nearest(low), axis.nearest(high) + 1].map((at) => axis.edge(at));
  return (job.summary.bands ?? []).flatMap(({ time, f1_range, f2_range, verdict }, index) => {
    if (time !== null && grid.axis("time").nearest(time) !== bin.time) return [];
    const [[x0, x1], [y0, y1]] = [edges(grid.x, f1_range), edges(grid.y, f2_range)];
    const { color } = MARKS[verdict] ?? MARKS[""];
    const frame = { type: "rect", x0, x1, y0, y1 };
    const font = { color, size: 11, shadow: "0 0 2px white, 0 0 2px white, 0 0 3px white" };
    const text = job.report.band_keys[index];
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
