// Writes the topics into the help page.

import { byId, element } from "../dom.js";
import { TOPICS } from "./topics.js";

function section({ id, title, options, text }) {
  const names = options && element("p", { className: "hint" }, `Options: ${options.join(", ")}`);
  const paragraphs = text.map((paragraph) => element("p", {}, paragraph));
  const heading = element("h2", {}, title);
  return element("section", { id, className: "card" }, heading, names, ...paragraphs);
}

byId("topics").replaceChildren(...TOPICS.map(section));
byId(location.hash.slice(1))?.scrollIntoView();
