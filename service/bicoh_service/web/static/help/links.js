// Links from an option or a warning to its topic on the help page.

import { element } from "../dom.js";
import { TOPICS } from "./topics.js";

function link(matches) {
  const { id, title } = TOPICS.find(matches) ?? TOPICS.at(-1);
  const href = `static/help.html#${id}`;
  const words = `Help: ${title}`;
  return element("a", { className: "help", href, target: "bicoh-help", title: words });
}

export const optionHelp = (name) => link(({ options }) => options?.includes(name));
export const topicHelp = (wanted) => link(({ id }) => id === wanted);

export function listWarnings(node, texts) {
  const help = (text) => link(({ warnings }) => warnings?.test(text));
  node.replaceChildren(...texts.map((text) => element("li", {}, text, help(text))));
  node.hidden = texts.length === 0;
}
