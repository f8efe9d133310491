// The excluded and the compared stretches and the faults, on the waveform.

import { byId, element, say } from "../dom.js";
import { clockTime } from "../format.js";
import { clamped, part } from "./chart.js";

const SIGNS = "▼■◆●▲";
const signOf = (row) => SIGNS[row % SIGNS.length];

/** `faults` has a name and the times for each kind. Without a rate, there are no times to mark. */
export function markTimes(waveform, { exclude: stretches, other }, faults) {
  if (!waveform?.fs) [stretches, other, faults] = [[], null, []];
  const share = (time) => part(time, [waveform.start, waveform.stop]);
  const shade = (className, [start = -Infinity, stop = Infinity]) => {
    const node = element("div", { className });
    node.style.inset = `0 ${100 * (1 - clamped(share(stop)))}% 0 ${100 * clamped(share(start))}%`;
    return node;
  };
  const pins = ([name, times], row) =>
    times
      .filter((time) => share(time) >= 0 && share(time) <= 1)
      .map((time) => {
        const title = `${name} at ${clockTime(time, waveform.fs)} s`;
        const node = element("span", { className: "fault", title }, signOf(row));
        Object.assign(node.style, { left: `${100 * share(time)}%`, top: `${row}em` });
        return node;
      });
  const inView = (stretches ?? []).filter(([start, stop]) => share(start) <= 1 && share(stop) >= 0);
  const shades = inView.map((stretch) => shade("excluded", stretch));
  if (other) shades.push(shade("compared", other));
  byId("time-marks").replaceChildren(...shades, ...faults.flatMap(pins));
  const keys = faults.map(([name, times], row) => `${signOf(row)} ${name} (${times.length} marked)`);
  if (inView.length) keys.push("hatched: left out");
  if (other) keys.push("orange: side a · green: side b");
  say(byId("time-key"), keys.join(" · "));
}
