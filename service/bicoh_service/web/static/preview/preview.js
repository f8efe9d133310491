// The chosen channel before any job: its waveform, on which a drag chooses, excludes or compares a
// time range, and the spectrum of the chosen range. After a job, the waveform also marks its faults.

import { getJson } from "../api.js";
import { byId, pause, say, superseding } from "../dom.js";
import { clockTime, frequencyUnit } from "../format.js";
import { clamped, drawChart, part, rangeOf } from "./chart.js";
import { markTimes } from "./marks.js";

// Typing a number must not send a request for each digit.
const SETTLING_MILLISECONDS = 150;
/** A shorter drag is a slip of the hand. */
const LEAST_PIXELS = 4;

export class Preview {
  #next = superseding();
  #asked = "";
  /** {id, channel, fs, start, stop, exclude, other}, or null without an uploaded signal. */
  #wanted = null;
  /** The {start, stop} that the waveform is zoomed to. */
  #zoom = {};
  #waveform = null;
  #faults = [];

  /** `onChoice(values)` gets the options that the user has set on the waveform. */
  constructor(onChoice) {
    byId("preview").ontoggle = () => this.#load();
    byId("preview-zoom").onclick = () => {
      this.#zoomTo({ start: this.#wanted.start, stop: this.#wanted.stop });
      this.#load();
    };
    byId("preview-all").onclick = () => {
      this.#zoomTo({});
      onChoice({ start: undefined, stop: undefined });
    };
    this.#followDrags(byId("waveform-box"), (start, stop) => {
      const exclude = [...(this.#wanted.exclude ?? []), [start, stop]];
      const choices = { range: { start, stop }, exclude: { exclude }, other: { otherStretch: [start, stop] } };
      onChoice(choices[byId("drag-sets").value]);
    });
  }

  /** `faults` has a name and the times for each kind. */
  show(wanted, faults = []) {
    const differs = (key) => wanted?.[key] !== this.#wanted?.[key];
    if (["id", "channel", "fs"].some(differs)) {
      this.#zoomTo({});
      for (const id of ["waveform", "preview-power"]) byId(id).replaceChildren();
    }
    this.#wanted = wanted;
    this.#faults = faults;
    byId("preview").hidden = !wanted;
    byId("preview-marked").hidden = faults.length === 0;
    markTimes(this.#waveform, wanted ?? {}, faults);
    this.#load();
  }

  #zoomTo(range) {
    this.#zoom = range;
    this.#waveform = null;
    this.#asked = "";
  }

  async #load() {
    const wanted = byId("preview").open ? this.#wanted : null;
    const asked = JSON.stringify([wanted && { ...wanted, exclude: null, other: null }, this.#zoom]);
    if (asked === this.#asked) return;
    this.#asked = asked;
    const signal = this.#next();
    if (!wanted) return;
    const { id, channel, fs, start, stop } = wanted;
    const get = (range) => {
      const given = Object.entries({ channel, fs, ...range }).filter(([, v]) => v !== undefined);
      const query = new URLSearchParams(given);
      return getJson(`v1/signals/${encodeURIComponent(id)}/preview?${query}`, { signal });
    };
    this.#markSelection(start, stop);
    byId("preview").ariaBusy = "true";
    try {
      await pause(SETTLING_MILLISECONDS);
      this.#waveform ??= await get(this.#zoom);
      this.#drawWaveform();
      markTimes(this.#waveform, this.#wanted, this.#faults);
      this.#markSelection(start, stop);
      const isAll = start === this.#zoom.start && stop === this.#zoom.stop;
      drawSpectrum(isAll || !this.#waveform.fs ? this.#waveform : await get({ start, stop }));
      say(byId("preview-error"), "");
    } catch (problem) {
      if (signal.aborted) return;
      byId("preview-power").replaceChildren();
      say(byId("preview-error"), problem.message);
    }
    byId("preview").ariaBusy = "false";
  }

  get #range() {
    return [this.#waveform.start, this.#waveform.stop];
  }

  #drawWaveform() {
    const { channel, unit, fs, time, low, high } = this.#waveform;
    const points = time.flatMap((at, index) => [low, high].map((ends) => [at, ends[index]]));
    drawChart(byId("waveform"), points, { x: this.#range, y: rangeOf([...low, ...high]) });
    say(byId("waveform-of"), `${channel}${unit && !channel.includes(unit) ? ` in ${unit}` : ""}`);
    say(byId("waveform-axis"), fs ? "Time (s)" : "Sample number");
    say(byId("preview-help"), fs ? "Drag across the waveform to" : "Give the sampling rate, then drag to");
  }

  #markSelection(start, stop) {
    const isChosen = Boolean(this.#waveform?.fs) && (start !== undefined || stop !== undefined);
    byId("selection").hidden = byId("preview-zoom").hidden = !isChosen;
    byId("preview-all").hidden = !isChosen && Object.keys(this.#zoom).length === 0;
    if (!isChosen) return;
    const [from, to] = [start ?? -Infinity, stop ?? Infinity].map((time) =>
      clamped(part(time, this.#range)),
    );
    byId("selection").style.inset = `0 ${100 * (1 - to)}% 0 ${100 * from}%`;
  }

  #followDrags(box, onRange) {
    let from = null;
    const rangeTo = (to) => {
      const [{ left, width }, [low, high]] = [box.getBoundingClientRect(), this.#range];
      const time = (x) => low + clamped((x - left) / width) * (high - low);
      const ends = [Math.min(from, to), Math.max(from, to)];
      return ends.map((x) => Number(clockTime(time(x), this.#waveform.fs)));
    };
    const isDrag = (to) => from !== null && this.#waveform && Math.abs(to - from) >= LEAST_PIXELS;
    box.onpointerdown = ({ button, clientX, pointerId }) => {
      if (button !== 0 || !this.#waveform?.fs) return;
      from = clientX;
      box.setPointerCapture(pointerId);
    };
    box.onpointermove = ({ clientX }) => {
      if (isDrag(clientX)) this.#markSelection(...rangeTo(clientX));
    };
    box.onpointerup = ({ clientX }) => {
      if (isDrag(clientX)) onRange(...rangeTo(clientX));
    };
    box.onlostpointercapture = () => {
      from = null;
      this.#markSelection(this.#wanted?.start, this.#wanted?.stop);
    };
  }
}

function drawSpectrum({ fs, frequencies, power }) {
  const nyquist = (fs ?? 1) / 2;
  const unit = fs ? frequencyUnit(nyquist) : { name: "cycles per sample", size: 1 };
  const decibels = power.map((density) => 10 * Math.log10(density));
  const points = frequencies.map((hertz, index) => [hertz / unit.size, decibels[index]]);
  const x = [frequencies[0] < 0 ? -nyquist : 0, nyquist].map((hertz) => hertz / unit.size);
  drawChart(byId("preview-power"), points, { x, y: rangeOf(decibels) });
  const title = power.length ? `Frequency (${unit.name})` : "Too few samples for a spectrum";
  say(byId("preview-power-axis"), title);
}
