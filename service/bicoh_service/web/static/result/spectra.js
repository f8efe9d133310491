// The signal behind the maps: spectrogram, power spectrum, and b² summed by frequency.

import { byId } from "../dom.js";
import { rounded, timeUnit } from "../format.js";
import { Axis } from "./grid.js";
import { COLOURS, asPlainText, colourBar, curve, draw, keepFitted, plotAxis } from "./plot.js";
import { largestInCells, runs, thinned, valuesAt } from "./pooling.js";

const CHANNEL_COLOURS = [COLOURS.line, COLOURS.critical, "#2e7d5b"];
const DECIBELS_SHOWN = 80;

export function showSpectra(state, signal) {
  const summed = Boolean(state.grid.axis("f2"));
  byId("summed").closest("figure").hidden = !summed;
  byId("summed-total").textContent = totals(state);
  byId("spectrogram-of").textContent = spectrogramSubject(state.job.parameters);
  // Each is drawn when it first has room, so never while the section is folded.
  keepFitted(byId("spectrogram"), signal, () => drawSpectrogram(byId("spectrogram"), state));
  keepFitted(byId("power"), signal, () => drawPower(byId("power"), state));
  keepFitted(byId("summed"), signal, () => drawSummed(byId("summed"), state));
  state.addEventListener("slice", () => {
    if (byId("summed").layout) drawSummed(byId("summed"), state);
  });
}

/** That of the spectra, which is linear whatever the maps are. */
function frequencyAxis({ arrays: { frequencies: values }, grid }, stride = 1) {
  const step = values[1] - values[0];
  return new Axis({ name: "f", unit: grid.scales.f1.unit, step, values, stride });
}

function spectrogramSubject({ channels, trials }) {
  if (trials) return "mean of the trials";
  return new Set(channels).size > 1 ? `of channel ${channels[0]}` : "";
}

/** The edges of the drawn columns, and the index of each in `times`: -1 fills a jump in time. */
function columnsAt(times, loneWidth) {
  const steps = times.slice(1).map((time, index) => time - times[index]);
  const step = steps.toSorted()[(steps.length - 1) >> 1] ?? loneWidth;
  const [edges, indices] = [[times[0] - step / 2], []];
  times.forEach((time, index) => {
    indices.push(index);
    if (steps[index] > 1.5 * step) {
      indices.push(-1);
      edges.push(time + step / 2, times[index + 1] - step / 2);
    } else {
      edges.push(time + (steps[index] ?? step) / 2);
    }
  });
  return { edges, indices };
}

function drawSpectrogram(node, state) {
  const { spectrogram, spectrogram_time: times } = state.arrays;
  const frequency = frequencyAxis(state, times.length);
  const { edges, indices } = columnsAt(times, 1 / frequency.step);
  const unit = state.grid.scales.time?.unit ?? timeUnit(times.at(-1));
  const time = new Axis({ name: "time", unit });
  const columns = { first: 0, end: times.length, size: 1, count: times.length, stride: 1 };
  const rows = runs(frequency, frequency.extent, 520);
  const decibels = (position) => 10 * Math.log10(spectrogram[position] || Number.MIN_VALUE);
  const z = largestInCells(spectrogram, 0, columns, rows)
    .map((row) => indices.map((index) => row[index] ?? -1))
    .map((row) => valuesAt(row, decibels));
  const levels = Float64Array.from(z.flatMap((row) => [...row].filter(Number.isFinite))).sort();
  const zmax = levels.at(-1);
  const zmin = Math.max(levels[Math.floor(levels.length / 50)], zmax - DECIBELS_SHOWN);
  const x = edges.map((edge) => edge / unit.size);
  const trace = { type: "heatmap", x, y: rows.edges, z, zmin, zmax };
  const style = { name: "dB", colorscale: "Cividis", colorbar: colourBar("dB"), hoverongaps: false };
  const place = `%{x} ${unit.name}, %{y} ${frequency.unit.name}`;
  const hovertemplate = `${place}: %{z:.1f} dB<extra></extra>`;
  draw(node, [{ ...trace, ...style, hovertemplate }], {
    plot_bgcolor: COLOURS.faint,
    xaxis: plotAxis(time.title),
    yaxis: plotAxis(frequency.title),
  });
}

function drawPower(node, state) {
  const { frequencies, power } = state.arrays;
  const axis = frequencyAxis(state);
  const count = power.length / frequencies.length;
  const names = [...new Set(state.job.parameters.channels)];
  const traces = Array.from({ length: count }, (_, row) => {
    const name = names.length === count ? asPlainText(String(names[row])) : `signal ${row + 1}`;
    const line = { color: CHANNEL_COLOURS[row], width: 1.25 };
    const hovertemplate = `%{x} ${axis.unit.name}: %{y:.3g}<extra></extra>`;
    return { ...curve(name, thinned(power, axis, row * axis.length), line), hovertemplate };
  });
  const weights = state.arrays.envelope_weights;
  if (weights) {
    const shade = { yaxis: "y2", fill: "tozeroy", fillcolor: COLOURS.fill, hoverinfo: "skip" };
    traces.push({ ...curve("coupled band", thinned(weights, axis), { width: 0 }), ...shade });
  }
  draw(node, traces, {
    showlegend: traces.length > 1,
    yaxis2: { overlaying: "y", visible: false, range: [0, 1], fixedrange: true },
    xaxis: plotAxis(axis.title),
    yaxis: plotAxis("density (unit²/Hz)", { type: "log", minorloglabels: "none" }),
  });
}

function drawSummed(node, state) {
  const { arrays, bin, grid, job } = state;
  const axis = new Axis({ ...grid.scales.f_sum, name: "sum frequency", values: arrays.f_sum });
  const hovertemplate = `%{x} ${axis.unit.name}: %{y:.3g}<extra></extra>`;
  const mean = (name, values, color) => ({
    ...curve(name, thinned(values, axis, (bin.time ?? 0) * axis.length), { color, width: 1.25 }),
    hovertemplate,
    // The sums of wavelets lie on a finer grid than the bins, and leave some of its rows empty.
    connectgaps: Boolean(axis.ratio),
  });
  const traces = [mean("all bins", arrays.summed_b2, COLOURS.muted)];
  if (state.tested) {
    const name = `significant at α = ${job.parameters.alpha}`;
    traces.push(mean(name, arrays.summed_b2_significant, COLOURS.line));
  }
  const time = grid.axis("time");
  const when = time ? `, at t = ${time.quantity(time.values[bin.time])}` : "";
  draw(node, traces, {
    showlegend: true,
    xaxis: plotAxis(axis.title + when, axis.scale()),
    yaxis: plotAxis("mean b²", { rangemode: "tozero" }),
  });
}

function totals({ job: { summary }, tested }) {
  if (summary.total_b2 == null) return "";
  const all = `Mean over the whole result: ${rounded(summary.total_b2)}`;
  if (!tested) return `${all}.`;
  return `${all}, of which ${rounded(summary.total_b2_significant)} is significant.`;
}
