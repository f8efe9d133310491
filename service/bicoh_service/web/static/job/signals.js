// The uploaded signals that the service still keeps, each with a button that deletes it.

import { getJson } from "../api.js";
import { byId, element, say } from "../dom.js";
import { counted, moment } from "../format.js";
import { remove } from "./removal.js";

const MOST_LISTED = 200;

/** Returns a function that lists them anew. `onRemoved(id)` is called with each that is deleted. */
export function listSignals(onRemoved) {
  const [fold, note] = [byId("signals"), byId("signals-note")];

  function line({ id, file_name, channels, created }) {
    const name = file_name ?? "Samples sent over HTTP";
    const onclick = async () => {
      if (!(await remove("signal", id, name, note))) return;
      onRemoved(id);
      fold.firstElementChild.focus();
      refresh();
    };
    const facts = `${moment(created)} · ${counted(channels.length, "channel")}`;
    const text = element("span", {}, name, element("span", { className: "hint" }, facts));
    const button = element("button", { type: "button", onclick, ariaLabel: `Delete ${name}` }, "Delete");
    return element("li", {}, text, button);
  }

  async function refresh() {
    if (!fold.open) return;
    try {
      const { signals, next } = await getJson(`v1/signals?limit=${MOST_LISTED}`);
      byId("signal-list").replaceChildren(...signals.map(line));
      say(note, signals.length ? next && `These are the newest ${MOST_LISTED}.` : "None.");
    } catch (problem) {
      byId("signal-list").replaceChildren();
      say(note, problem.message);
    }
  }
  fold.ontoggle = refresh;
  return refresh;
}
