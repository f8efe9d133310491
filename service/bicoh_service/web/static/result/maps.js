// The measured and the filtered plot, side by side, with one zoom and one selection.

import { byId, oncePerFrame, say } from "../dom.js";
import {
  cellsInView,
  curveCeilingOf,
  filteredTraces,
  measuredTraces,
  peakUnder,
  shapesOf,
} from "./map-traces.js";
import { draw, keepFitted, plotAxis } from "./plot.js";
import { hideTooltip, showTooltip } from "./tooltip.js";
import { dragged } from "./zoom.js";

// Fixed, so that both plots have the same frame and the room for cells is known.
const MAP_MARGIN = { l: 54, r: 56, t: 8, b: 42, autoexpand: false };
const CURVE_MARGIN = { ...MAP_MARGIN, r: 12, t: 28 };
const MOST_CELLS = 640;

export function showMaps(state, signal) {
  const { grid } = state;
  const [measured, filtered] = [byId("measured"), byId("filtered")];
  const plots = state.tested ? [measured, filtered] : [measured];
  const margin = grid.y ? MAP_MARGIN : CURVE_MARGIN;

  let cells;
  let passing;

  filtered.closest("figure").hidden = !state.tested;

  /** Sizes the plots, with equal aspect unless that leaves a sliver. Returns their inner size. */
  function fit() {
    const { x, y } = state.ranges;
    const width = Math.max(50, measured.clientWidth - margin.l - margin.r);
    const shape = grid.axis("f2") ? (y[1] - y[0]) / (x[1] - x[0]) : NaN;
    const equal = shape > 0.2 && shape < 3;
    const height = equal ? Math.min(width * shape, width, 440) : Math.min(width * 0.6, 280);
    for (const plot of plots) plot.style.height = `${Math.round(height) + margin.t + margin.b}px`;
    const used = equal ? height / shape : width;
    return { width: used, height, equal, spare: width - used };
  }

  function drawPlot(plot, traces, { equal, spare }) {
    const { x, y } = state.ranges;
    const frame = { automargin: false, constrain: "domain" };
    const xaxis = plotAxis(grid.x.title, { ...frame, ...grid.x.scale(x), range: [...x] });
    const yaxis = grid.y
      ? plotAxis(grid.y.title, { ...frame, ...grid.y.scale(y), range: [...y] })
      : plotAxis("b", { range: [0, 1.05 * curveCeilingOf(state)], fixedrange: true });
    if (equal) yaxis.scaleanchor = "x";
    const hovermode = grid.y ? "closest" : "x";
    const layout = { xaxis, yaxis, hovermode, showlegend: !grid.y, shapes: shapesOf(state) };
    layout.margin = { ...margin, r: margin.r + Math.floor(spare) };
    draw(plot, traces, layout, { doubleClick: false });
  }

  let stale = "all";
  function drawStale() {
    if (signal.aborted || !stale) return;
    const size = fit();
    if (stale === "all") {
      const room = (pixels) => Math.min(MOST_CELLS, Math.ceil(pixels * devicePixelRatio));
      cells = cellsInView(state, { x: room(size.width), y: room(size.height) });
      drawPlot(measured, measuredTraces(state, cells), size);
      say(byId("map-note"), noteOn(cells, state.view));
    }
    if (state.tested) {
      passing = cells.pick(state.test.passes);
      drawPlot(filtered, filteredTraces(state, cells, passing), size);
    }
    stale = null;
  }

  const drawSoon = oncePerFrame(drawStale);
  function redraw(part) {
    hideTooltip();
    stale = stale === "all" ? stale : part;
    drawSoon();
  }

  /** The bin of the mark under the mouse, or else the one that the cell there shows. */
  function binUnder(plot, [point], event) {
    const peak = plot === filtered && peakUnder(state, plot, event);
    if (peak) return peak;
    const [row, column] = grid.y ? point.pointIndex : [0, point.pointIndex];
    const shown = plot === filtered ? passing[row][column] : -1;
    const position = shown >= 0 ? shown : cells.largest[row][column];
    return position >= 0 ? grid.binAt(position) : null;
  }

  drawStale();
  state.addEventListener("view", () => redraw("all"));
  state.addEventListener("slice", () => redraw("all"));
  state.addEventListener("alpha", () => redraw("filtered"));
  signal.addEventListener("abort", hideTooltip);
  window.addEventListener("scroll", hideTooltip, { signal });
  for (const plot of plots) {
    keepFitted(plot, signal, () => redraw("all"));
    state.addEventListener("bin", () => Plotly.relayout(plot, { shapes: shapesOf(state) }));
    plot.on("plotly_hover", ({ points, event }) =>
      showTooltip(state, binUnder(plot, points, event), event),
    );
    plot.on("plotly_unhover", hideTooltip);
    plot.on("plotly_click", ({ points, event }) => {
      const bin = binUnder(plot, points, event);
      if (bin) state.select(bin);
    });
    plot.on("plotly_doubleclick", () => state.setView(null));
    plot.on("plotly_relayout", (change) => {
      if (!Object.keys(change).some((key) => key.includes("axis.range"))) return;
      const { xaxis, yaxis } = plot.layout;
      state.setView(dragged(state, { x: xaxis.range, y: yaxis.range }));
    });
  }
}

function noteOn({ columns, rows, largest }, view) {
  if (!largest.some((row) => row.some((position) => position >= 0))) {
    return "No bin in view has a value: they lie outside the principal domain or in a gap, or hold no power.";
  }
  const bins = columns.size * rows.size;
  const notes = [
    view && "Zoomed in: this is a part of the map.",
    bins > 1 && `Each point shows the largest b of ${bins} bins; zoom in to see every bin.`,
  ];
  return notes.filter(Boolean).join(" ");
}
