// The plots of one bin: its density under random phases, its walk, and its course in time.

import { bValue } from "../format.js";
import { COLOURS, curve, draw, plotAxis } from "./plot.js";
import { thinned } from "./pooling.js";

const CRITICAL = { color: COLOURS.critical, width: 1.5, dash: "dash" };
const MEASURED = { color: COLOURS.ink, width: 2 };
const WALK = { color: COLOURS.line, width: 1.25 };

const named = (name, value) => `${name} = ${bValue(value)}`;
const STILL = { showlegend: true, hovermode: false };

export function drawDensity(node, { grid, density, b, b_critical: critical }) {
  const top = 1.08 * Math.max(...density);
  const mark = (name, x, line) => curve(named(name, x), { x: [x, x], y: [0, top] }, line);
  const area = { fill: "tozeroy", fillcolor: COLOURS.fill, showlegend: false };
  const traces = [{ ...curve("ρ(b)", { x: grid, y: density }, WALK), ...area }];
  traces.push(mark("b", b, MEASURED));
  if (critical != null) traces.push(mark("b critical", critical, CRITICAL));
  const visible = grid.findLast((_, index) => density[index] > top / 1000);
  draw(node, traces, {
    ...STILL,
    xaxis: plotAxis("b", { range: [0, 1.1 * Math.max(b, critical ?? 0, visible)] }),
    yaxis: plotAxis("ρ(b)", { range: [0, top] }),
  });
}

export function drawWalk(node, { walk, b, b_critical: critical }) {
  const [x, y] = [0, 1].map((part) => walk.map((point) => point[part]));
  const sum = curve(named("b", b), { x: [0, x.at(-1)], y: [0, y.at(-1)] }, MEASURED);
  const traces = [
    { ...sum, mode: "lines+markers", marker: { size: [0, 7], opacity: 1, line: { width: 0 } } },
    { ...curve("walk", { x, y }, WALK), showlegend: false },
  ];
  if (critical != null) {
    const angles = Array.from({ length: 121 }, (_, step) => (step * Math.PI) / 60);
    const [across, up] = [Math.cos, Math.sin].map((part) => angles.map((a) => critical * part(a)));
    traces.push(curve(named("b critical", critical), { x: across, y: up }, CRITICAL));
  }
  const origin = { zeroline: true, zerolinecolor: COLOURS.faint, automargin: false };
  draw(node, traces, {
    ...STILL,
    xaxis: plotAxis("real part", origin),
    yaxis: plotAxis("imaginary part", { ...origin, scaleanchor: "x" }),
  });
}

export function drawCourse(node, { arrays, bin, grid, job, tested }) {
  const time = grid.axis("time");
  const over = (values) => thinned(values, time, grid.position({ ...bin, time: 0 }));
  const mode = time.length > 60 ? "lines" : "lines+markers";
  const traces = [{ ...curve("b", over(arrays.b), MEASURED), mode }];
  if (tested) {
    const name = `b critical at α = ${job.parameters.alpha}`;
    traces.push({ ...curve(name, over(arrays.b_critical), CRITICAL), mode });
  }
  const [x0, x1] = [time.edge(bin.time), time.edge(bin.time + 1)];
  const shade = { fillcolor: COLOURS.fill, line: { width: 0 }, layer: "below" };
  draw(node, traces, {
    ...STILL,
    xaxis: plotAxis(time.title, { range: time.extent }),
    yaxis: plotAxis("b", { rangemode: "tozero" }),
    shapes: [{ type: "rect", x0, x1, yref: "paper", y0: 0, y1: 1, ...shade }],
  });
}
