// Buttons that save the files of a job.

import { jobPath, request } from "../api.js";
import { byId, element, pause, say } from "../dom.js";
import { moment } from "../format.js";

const FILES = {
  Figure: { PNG: "figure.png", SVG: "figure.svg", PDF: "figure.pdf" },
  Arrays: { NumPy: "result.npz", MATLAB: "result.mat", JSON: "result.json" },
  Peaks: { CSV: "peaks.csv" },
};

/** Returns a function that gives the figures the zoom of a result's state. */
export function showDownloads(job, signal) {
  let zoom = new URLSearchParams();

  async function save(file, button) {
    if (button.ariaBusy === "true") return;
    button.ariaBusy = "true";
    say(byId("download-error"), "");
    const query = file.startsWith("figure") && zoom.size ? `?${zoom}` : "";
    try {
      // Not a plain link, which could neither carry the API key nor show a refusal.
      const response = await request(`${jobPath(job.id)}/${file}${query}`);
      offer(await response.blob(), `bicoh-${job.id.slice(0, 8)}-${file}`);
    } catch (error) {
      if (!signal.aborted) say(byId("download-error"), error.message);
    }
    button.ariaBusy = "false";
  }

  function describe() {
    const alpha = job.parameters.null === "none" ? "" : `at the job’s α = ${job.parameters.alpha}`;
    const zoomed = zoom.size ? "figures follow your zoom" : "";
    say(
      byId("downloads-note"),
      [alpha, zoomed, `kept until ${moment(job.expires)}`].filter(Boolean).join("; "),
    );
  }

  const groups = Object.entries(FILES).map(([title, files]) => {
    const buttons = Object.entries(files).map(([label, file]) => {
      const onclick = ({ currentTarget }) => save(file, currentTarget);
      return element("button", { type: "button", title: file, onclick }, label);
    });
    const group = { className: "buttons", role: "group", "aria-label": title };
    return element("div", group, element("span", { className: "hint" }, title), ...buttons);
  });
  byId("downloads").replaceChildren(...groups);
  say(byId("download-error"), "");
  describe();
  return (state) => {
    zoom = rangesInHertz(state);
    describe();
  };
}

function rangesInHertz({ grid, view }) {
  const query = new URLSearchParams();
  for (const [side, range] of Object.entries(view ?? {})) {
    const { name, unit } = grid[side];
    const limits = range.map((end) => end * unit.size);
    if (name !== "time") query.set(`${name}_range`, limits.join(","));
  }
  return query;
}

async function offer(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  // A browser may ask where to save it before it reads the blob.
  await pause(60_000);
  URL.revokeObjectURL(href);
}
