// Building the document. Strings always become text nodes, so a name from a file stays text.

export const byId = (id) => document.getElementById(id);

/** A new element. Keys with a hyphen are attributes, the others properties. */
export function element(tag, properties = {}, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(properties)) {
    if (value === undefined) continue;
    if (name.includes("-")) node.setAttribute(name, value);
    else node[name] = value;
  }
  node.append(...children.filter(Boolean));
  return node;
}

/** Show a text, or hide its place when there is none. */
export function say(node, text) {
  // Writing the same words again would make a screen reader repeat them.
  if (node.textContent !== (text || "")) node.textContent = text || "";
  node.hidden = !text;
}

/** Like replaceChildren, but nodes that stay keep the focus, and a click that is under way. */
export function keepChildren(parent, nodes) {
  const kept = new Set(nodes);
  for (const child of Array.from(parent.children)) if (!kept.has(child)) child.remove();
  nodes.forEach((node, index) => {
    if (parent.children[index] !== node) parent.insertBefore(node, parent.children[index] ?? null);
  });
}

/** Wrap an action so that a burst of calls runs it once, before the next paint. */
export function oncePerFrame(action) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      action();
    });
  };
}

/** For work that a newer request replaces: each call aborts the signal of the call before. */
export function superseding() {
  let controller;
  return () => {
    controller?.abort();
    controller = new AbortController();
    return controller.signal;
  };
}

export const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Make a button copy a text, and say on the button whether that worked. */
export function copyOnClick(button, text) {
  const label = button.textContent;
  button.addEventListener("click", async () => {
    button.textContent = (await copy(text())) ? "Copied" : "Could not copy";
    await pause(1500);
    button.textContent = label;
  });
}

async function copy(text) {
  if (navigator.clipboard) {
    return navigator.clipboard.writeText(text).then(
      () => true,
      () => false,
    );
  }
  // A lab server on plain HTTP has no clipboard API.
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill);
  const copied = document.execCommand("copy");
  document.removeEventListener("copy", fill);
  return copied;
}
