// Unpacks a result off the main thread, so that a large one does not freeze the tab.

import { readArrays } from "./npz.js";

/** It is large, and the page does not draw it. */
const UNUSED = ["polyspectrum"];

self.onmessage = async ({ data: blob }) => {
  try {
    const arrays = await readArrays(blob, UNUSED);
    // In a comparison, the larger of the two sides sets the scale.
    arrays.b ??= arrays.b_a.map((b, at) => Math.max(b, arrays.b_b[at]));
    const sortedP = arrays.p_value.filter((p) => !Number.isNaN(p)).sort();
    const buffers = [sortedP, ...Object.values(arrays)].map((array) => array.buffer);
    self.postMessage({ arrays, sortedP, largest: positionOfLargest(arrays.b) }, buffers);
  } catch (error) {
    self.postMessage({ failure: error.message });
  }
};

function positionOfLargest(values) {
  let [position, largest] = [0, -Infinity];
  for (let i = 0; i < values.length; i++) {
    if (values[i] > largest) [position, largest] = [i, values[i]];
  }
  return position;
}
