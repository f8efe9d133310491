// Plotly, loaded when first needed, and the look that all plots share.

import { address } from "../api.js";
import { element } from "../dom.js";

export const COLOURS = {
  ink: "#1c2430",
  line: "#27609b",
  fill: "rgba(39, 96, 155, 0.14)",
  critical: "#b4530a",
  peak: "#d6204b",
  faint: "#dfe3e8",
  muted: "#8793a1",
};

// With no tool bar there is also no button that sends the data to Plotly's cloud.
const CONFIG = { displayModeBar: false, showSendToCloud: false, showTips: false };

const AXIS = {
  showline: true,
  mirror: true,
  linecolor: COLOURS.muted,
  ticks: "outside",
  ticklen: 4,
  tickcolor: COLOURS.muted,
  showgrid: false,
  zeroline: false,
  exponentformat: "power",
  minexponent: 4,
  automargin: true,
};

let loading;

export function loadPlotly() {
  loading ??= new Promise((resolve, reject) => {
    const onerror = () => {
      loading = null;
      reject(new Error("The plotting library could not be loaded."));
    };
    const src = address("static/plotly.min.js");
    document.head.append(element("script", { src, onload: resolve, onerror }));
  });
  return loading;
}

export const plotAxis = (title, options) => ({
  ...AXIS,
  title: { text: title, standoff: 6 },
  ...options,
});

export const colourBar = (title) => ({
  title: { text: title, side: "top" },
  thickness: 10,
  outlinewidth: 0,
  xpad: 6,
  ypad: 0,
});

export const curve = (name, points, line) => ({ name, ...points, mode: "lines", line });

/** Plotly reads tags in its labels. */
export const asPlainText = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

export function draw(node, traces, layout, config) {
  const shared = {
    width: node.clientWidth,
    height: node.clientHeight,
    margin: { l: 60, r: 12, t: layout.showlegend ? 28 : 8, b: 42 },
    font: { family: getComputedStyle(node).fontFamily, size: 12, color: COLOURS.ink },
    showlegend: false,
    legend: {
      orientation: "h",
      x: 0,
      y: 1,
      yanchor: "bottom",
      bgcolor: "transparent",
      itemclick: false,
      itemdoubleclick: false,
    },
    // On a touch screen a drag must scroll the page.
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom",
  };
  return Plotly.react(node, traces, { ...shared, ...layout }, { ...CONFIG, ...config });
}

/** Redraw whenever a plot's room changes, and free the plot when `signal` aborts. */
export function keepFitted(node, signal, redraw) {
  const observer = new ResizeObserver(() => {
    const fits = node.layout?.width === node.clientWidth;
    if (node.clientWidth && !(fits && node.layout.height === node.clientHeight)) redraw();
  });
  observer.observe(node);
  signal.addEventListener("abort", () => {
    observer.disconnect();
    Plotly.purge(node);
  });
}
