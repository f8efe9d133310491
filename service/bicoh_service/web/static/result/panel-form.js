// The options of a single panel for a paper, as the figure routes declare them.

import { byId } from "../dom.js";
import { Field, nodesOf, valuesOf } from "../form/field.js";

const TITLES = {
  panel: "Panel",
  outline: "Significant bins",
  peaks: "Mark peaks",
  cmap: "Colour map",
  vmin: "Scale from",
  vmax: "Scale to",
  width: "Width in inches",
  height: "Height in inches",
  dpi: "Dots per inch",
};
const OF_MAPS = ["outline", "peaks", "cmap"];
const CURVES = ["summed", "power", "envelope", "transfer", "flux", "time", "bands"];

/** Builds the fields. Returns a function that gives the query for a zoom, a slice and a bin. */
export function showPanelForm(specs) {
  const choices = specs.panel.choices.filter((choice) => choice !== "sheet");
  const own = { ...specs, panel: { ...specs.panel, choices, fallback: choices[0] } };
  const field = ([name, title]) => [name, new Field(`figure.${name}`, own[name], title)];
  const offered = Object.entries(TITLES).filter(([name]) => name in specs);
  const fields = Object.fromEntries(offered.map(field));
  const panel = () => fields.panel.value ?? choices[0];
  byId("panel-fields").replaceChildren(...nodesOf(fields));
  fields.panel.input.oninput = () => {
    for (const name of OF_MAPS.filter((each) => each in fields))
      fields[name].node.hidden = CURVES.includes(panel());
  };
  return ({ zoom, slice, bin: { time, f1, f2, f3 } }) => {
    const only = (hertz) => (hertz === undefined ? undefined : `${hertz},${hertz}`);
    // The frequency of a curve is not the f1 of the maps, so it takes no zoom.
    const ofCurve = { summed: { time }, time: { f1_range: only(f1), f2_range: only(f2), f3 } };
    const wanted = CURVES.includes(panel()) ? (ofCurve[panel()] ?? {}) : { ...zoom, ...slice };
    const place = Object.fromEntries(Object.entries(wanted).filter(([, v]) => v !== undefined));
    return { ...place, ...valuesOf(fields), panel: panel() };
  };
}
