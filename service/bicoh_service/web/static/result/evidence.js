// The curves behind the verdict: the envelope spectrum with the named lines, and the energy transfer.

import { byId } from "../dom.js";
import { frequencyUnit } from "../format.js";
import { Axis } from "./grid.js";
import { COLOURS, curve, draw, keepFitted, plotAxis } from "./plot.js";
import { thinned } from "./pooling.js";

const LINE_COLOURS = [COLOURS.peak, COLOURS.critical, "#2e7d5b"];
const LINE = { color: COLOURS.line, width: 1.25 };
const ENERGY_TITLES = { transfer: "transfer (m²/Hz/s)", flux: "flux (m²/s)" };
/** As in the figures, the transfer is shown up to where it stays below this share of its largest. */
const SLIGHT_TRANSFER = 0.02;

export function showEvidence({ arrays, job }, signal) {
  const drawings = {
    envelope: arrays.envelope_spectrum && ((node) => drawEnvelope(node, arrays, job.report.lines)),
    transfer: arrays.transfer && ((node) => drawEnergy(node, arrays, "transfer")),
    flux: arrays.flux && ((node) => drawEnergy(node, arrays, "flux")),
  };
  byId("evidence").hidden = !Object.values(drawings).some(Boolean);
  for (const [id, drawing] of Object.entries(drawings)) {
    byId(id).closest("figure").hidden = !drawing;
    if (drawing) keepFitted(byId(id), signal, () => drawing(byId(id)));
  }
}

/** Sea waves are given in Hz, as the verdict names them. */
const axisOf = (values) => {
  const unit = frequencyUnit(Math.max(values.at(-1), 1));
  return new Axis({ name: "f", unit, step: values[1] - values[0], values });
};

function drawEnvelope(node, { envelope_frequencies: frequencies, envelope_spectrum }, lines) {
  const axis = axisOf(frequencies);
  const points = thinned(envelope_spectrum, axis);
  const [top, last] = [1.1 * Math.max(...points.y), frequencies.at(-1)];
  const mark = (name, places, line) => {
    const x = places.flatMap((hertz) => [hertz, hertz, NaN].map((at) => at / axis.unit.size));
    const y = places.flatMap(() => [0, top, NaN]);
    return { ...curve(name, { x, y }, { width: 1, ...line }), hoverinfo: "skip" };
  };
  const marks = lines
    .map(([hertz, name], at) => mark(name, [hertz], { color: LINE_COLOURS[at], dash: "dash" }))
    .filter((_, at) => lines[at][0] <= last);
  const first = lines[0]?.[0] ?? Infinity;
  const multiples = Array.from({ length: last / first - 1 }, (_, n) => (n + 2) * first);
  if (multiples.length) {
    const name = `multiples of ${lines[0][1]}`;
    marks.push(mark(name, multiples, { color: LINE_COLOURS[0], dash: "dot" }));
  }
  const hovertemplate = `%{x:.4~g} ${axis.unit.name}: %{y:.3g}<extra></extra>`;
  draw(node, [...marks, { ...curve("envelope", points, LINE), hovertemplate, showlegend: false }], {
    showlegend: true,
    xaxis: plotAxis(axis.title, { range: axis.extent }),
    yaxis: plotAxis("amplitude / mean", { range: [0, top] }),
  });
}

function drawEnergy(node, arrays, name) {
  const { frequencies, transfer, [name]: values, [`${name}_error`]: errors } = arrays;
  const axis = axisOf(frequencies);
  const largest = transfer.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const last = frequencies.findLast((_, at) => Math.abs(transfer[at]) >= SLIGHT_TRANSFER * largest);
  const x = frequencies.map((hertz) => hertz / axis.unit.size);
  const edge = (sign) => ({
    ...curve("95% interval", { x, y: values.map((y, at) => y + sign * errors[at]) }, { width: 0 }),
    hoverinfo: "skip",
  });
  const hovertemplate = `%{x:.3~g} ${axis.unit.name}: %{y:.3g}<extra></extra>`;
  const traces = [
    { ...edge(-1), showlegend: false },
    { ...edge(1), fill: "tonexty", fillcolor: COLOURS.fill },
    { ...curve(name, { x, y: values }, LINE), hovertemplate, showlegend: false },
  ];
  draw(node, traces, {
    showlegend: true,
    xaxis: plotAxis(axis.title, { range: [0, Math.min((1.25 * last) / axis.unit.size, x.at(-1))] }),
    yaxis: plotAxis(ENERGY_TITLES[name], { zeroline: true, zerolinecolor: COLOURS.muted }),
  });
}
