// Puts the parts of a successful job on the page.

import { byId, say } from "../dom.js";
import { bytes } from "../format.js";
import { showControls } from "./controls.js";
import { showDownloads } from "./downloads.js";
import { showEvidence } from "./evidence.js";
import { keepInLink } from "./in-link.js";
import { showInspector } from "./inspector.js";
import { TooLarge, loadArrays } from "./load.js";
import { showMaps } from "./maps.js";
import { linkPeaks, showPeaks } from "./peak-table.js";
import { loadPlotly } from "./plot.js";
import { showSpectra } from "./spectra.js";
import { ResultState } from "./state.js";
import { showVerdict } from "./verdict.js";

const MOST_BYTES_UNASKED = 250e6;
const WORDED_PARTS = ["verdict", "findings", "result"];
const DRAWN_PARTS = ["maps", "inspector", "evidence", "spectra"];

/**
 * Shows the result until `signal` aborts. What the summary tells does not wait for the arrays.
 * `onBand(ranges)` gets each band that is drawn on a map.
 */
export function showResult(job, schema, signal, onBand) {
  showVerdict(job);
  for (const id of WORDED_PARTS) byId(id).hidden = false;
  showPeaks(job);
  const zoomDownloads = showDownloads(job, schema, signal);
  signal.addEventListener("abort", () => {
    for (const id of [...WORDED_PARTS, ...DRAWN_PARTS]) byId(id).hidden = true;
  });

  async function load(mostBytes) {
    const onProgress = (received, size) => {
      const total = size ? ` of ${bytes(size)}` : "";
      tell(`Loading the maps: ${bytes(received)}${total}`);
    };
    tell("Loading the maps…");
    try {
      const arrays = loadArrays(job, { signal, mostBytes, onProgress });
      const [decoded] = await Promise.all([arrays, loadPlotly()]);
      signal.throwIfAborted();
      const state = new ResultState(job, decoded);
      state.follow(["view", "bin"], () => zoomDownloads(state));
      offerBands(state, schema.job.bands, onBand);
      draw(state, signal);
    } catch (error) {
      if (signal.aborted) return;
      const text =
        error instanceof TooLarge
          ? `The maps take ${bytes(error.size)}, which may be too much for this browser. ` +
            "Download the figure, or narrow f1_range and f2_range."
          : error.message;
      tell(text, () => load(Infinity));
    }
  }
  load(MOST_BYTES_UNASKED);
}

function tell(text, retry) {
  byId("loading").hidden = false;
  byId("loading-status").textContent = text;
  byId("load-maps").hidden = !retry;
  byId("load-maps").onclick = retry;
}

function draw(state, signal) {
  byId("loading").hidden = true;
  for (const id of DRAWN_PARTS) byId(id).hidden = false;
  byId("spectra").hidden = state.isComparison;
  const parts = [showControls, showMaps, linkPeaks, showInspector, showEvidence, keepInLink];
  for (const show of state.isComparison ? parts : [...parts, showSpectra]) show(state, signal);
}

function offerBands(state, { appliesIf }, onBand) {
  const { parameters, report } = state.job;
  const suits = ([name, values]) => !(name in parameters) || values.includes(parameters[name]);
  byId("name-band").hidden = !Object.entries(appliesIf).every(suits);
  byId("band-drawn").hidden = true;
  state.addEventListener("band", () => {
    byId("band-drawn").hidden = false;
    say(byId("band-warning"), report.words.drawn_band);
    onBand(state.drawnBand);
  });
}
