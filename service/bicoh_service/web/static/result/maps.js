// The map that the switch chooses, and those beside it, with one zoom and one selection.

import { byId, oncePerFrame, say } from "../dom.js";
import { worded } from "../format.js";
import { layerOf } from "./layers.js";
import { cellsInView, peakMarks, peakUnder, shapesOf, tracesOf } from "./map-traces.js";
import { draw, keepFitted, plotAxis } from "./plot.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { dragged } from "./zoom.js";

// Fixed, so that all plots have the same frame and the room for cells is known.
const MAP_MARGIN = { l: 54, r: 68, t: 8, b: 42, autoexpand: false };
const CURVE_MARGIN = { ...MAP_MARGIN, r: 12, t: 28 };
const MOST_CELLS = 640;
const [LOWEST_PIXELS, TALLEST_PIXELS] = [220, 480];

export function showMaps(state, signal) {
  const beside = state.isComparison ? ["b_a", "b_b"] : ["b"];
  const plots = [
    new MapPlot(state, byId("map"), () => state.layer),
    ...["first", "second"].map((id, at) => {
      const layer = () => (state.isComparison || state.isBeside) && beside[at];
      return new MapPlot(state, byId(id), layer);
    }),
  ];
  function drawAll() {
    if (signal.aborted) return;
    // Each plot's room depends on which others are shown.
    for (const plot of plots.filter((each) => each.arrange())) plot.draw(signal);
    say(byId("map-note"), noteOn(plots[0].cells, state.view));
  }
  const drawSoon = oncePerFrame(drawAll);
  function redraw() {
    hideTooltip();
    drawSoon();
  }
  drawAll();
  for (const change of ["view", "slice", "alpha", "layer"]) state.addEventListener(change, redraw);
  for (const { node } of plots) keepFitted(node, signal, redraw);
  signal.addEventListener("abort", hideTooltip);
  window.addEventListener("scroll", hideTooltip, { signal });
}

class MapPlot {
  #layer = null;
  #listens = false;

  /** `layerName()` is false while the plot is not wanted. */
  constructor(state, node, layerName) {
    Object.assign(this, { state, node, layerName, isMain: node.id === "map" });
    this.margin = state.grid.y ? MAP_MARGIN : CURVE_MARGIN;
  }

  /** Shows or hides the plot, and returns whether it is shown. */
  arrange() {
    const [{ state, node }, name] = [this, this.layerName()];
    node.closest("figure").hidden = !name;
    if (!name) return false;
    if (name !== this.#layer?.name) this.#layer = layerOf(state, name);
    const [title, caption] = state.job.report.words.layers[name];
    const [strong, span] = node.previousElementSibling.children;
    say(strong, title);
    say(span, worded(caption, state.test));
    return true;
  }

  draw(signal) {
    const [{ state, node, margin }, layer] = [this, this.#layer];
    const { grid, ranges, isNamingBand } = state;
    const { width, height, equal, spare } = this.#fit();
    const room = (pixels) => Math.min(MOST_CELLS, Math.ceil(pixels * devicePixelRatio));
    this.cells = cellsInView(state, layer, { x: room(width), y: room(height) });
    const axis = (side) => {
      const scale = { ...grid[side].scale(ranges[side]), range: [...ranges[side]] };
      return plotAxis(grid[side].title, { automargin: false, constrain: "domain", ...scale });
    };
    const ofCurve = { range: layer.range.map((end) => 1.05 * end), fixedrange: true };
    const layout = {
      xaxis: axis("x"),
      yaxis: grid.y ? axis("y") : plotAxis(layer.label, ofCurve),
      hovermode: grid.y ? "closest" : "x",
      showlegend: !grid.y,
      shapes: shapesOf(state),
      margin: { ...margin, r: margin.r + Math.floor(spare) },
      ...(isNamingBand && { dragmode: "zoom" }),
    };
    // It would force the shape of the map on the frame of a band.
    if (equal && !isNamingBand) layout.yaxis.scaleanchor = "x";
    const traces = tracesOf(state, layer, this.cells);
    if (this.isMain) traces.push(...peakMarks(state, layer));
    draw(node, traces, layout, { doubleClick: false });
    if (!this.#listens) this.#listen(signal);
  }

  /** Sizes the plot, with equal aspect unless that leaves a sliver. Returns its inner size. */
  #fit() {
    const [{ node, margin }, { grid, ranges }] = [this, this.state];
    const width = Math.max(50, node.clientWidth - margin.l - margin.r);
    const span = ([low, high]) => high - low;
    const shape = grid.axis("f2") ? span(ranges.y) / span(ranges.x) : NaN;
    const equal = shape > 0.3 && shape < 3 && width * shape >= LOWEST_PIXELS;
    const wanted = equal ? Math.min(width * shape, width) : Math.max(width / 2, LOWEST_PIXELS);
    const height = Math.min(wanted, TALLEST_PIXELS);
    node.style.height = `${Math.round(height) + margin.t + margin.b}px`;
    const used = equal ? height / shape : width;
    return { width: used, height, equal, spare: width - used };
  }

  /** The bin of the mark under the mouse, or else the one that the cell there shows. */
  #binUnder({ points: [point], event }) {
    const { state, node, cells } = this;
    const peak = this.isMain && peakUnder(state, node, event);
    if (peak) return peak;
    const [row, column] = state.grid.y ? point.pointIndex : [0, point.pointIndex];
    const position = [cells.shown, cells.all].map((each) => each[row][column]).find((at) => at >= 0);
    return position === undefined ? null : state.grid.binAt(position);
  }

  #listen(signal) {
    const { state, node } = this;
    let isTouched = false;
    this.#listens = true;
    node.addEventListener("pointerdown", (e) => (isTouched = e.pointerType === "touch"), { signal });
    state.addEventListener("bin", () => {
      if (this.layerName()) Plotly.relayout(node, { shapes: shapesOf(state) });
    });
    node.on("plotly_hover", (hover) => {
      if (!isTouched) showTooltip(state, this.#binUnder(hover), hover.event);
    });
    node.on("plotly_unhover", hideTooltip);
    node.on("plotly_click", (click) => {
      const bin = this.#binUnder(click);
      if (bin) state.select(bin);
    });
    // A browser repeats a tap as a click of the mouse, and Plotly counts both.
    node.on("plotly_doubleclick", () => isTouched || state.setView(null));
    node.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes("axis.range"))) return;
      const ranges = { x: node.layout.xaxis.range, y: node.layout.yaxis.range };
      if (state.isNamingBand) state.nameBand(ranges);
      else state.setView(dragged(state, ranges));
    });
  }
}

function noteOn({ columns, rows, all }, view) {
  if (!all.some((row) => row.some((position) => position >= 0))) {
    return "No bin in view has a value: they lie outside the principal domain or in a gap, or hold no power.";
  }
  const bins = columns.size * rows.size;
  const notes = [
    view && "Zoomed in: this is a part of the map.",
    bins > 1 && `Each point shows the strongest of ${bins} bins; zoom in to see every bin.`,
  ];
  return notes.filter(Boolean).join(" ");
}
