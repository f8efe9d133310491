// Cuts the part in view out of a map, with no more cells than the screen can show.

/** Splits the bins of an axis that lie in `range` into at most `most` runs of `size`. */
export function runs(axis, range, most) {
  if (!axis) return { first: 0, end: 1, size: 1, count: 1, stride: 0 };
  const first = axis.nearestShown(axis.shownAt(range[0]));
  const end = axis.nearestShown(axis.shownAt(range[1])) + 1;
  const size = Math.ceil((end - first) / most);
  const count = Math.ceil((end - first) / size);
  const edges = Array.from({ length: count + 1 }, (_, run) =>
    axis.edge(Math.min(end, first + run * size)),
  );
  return { first, end, size, count, edges, stride: axis.stride };
}

/**
 * For each cell, in rows, the position of its largest value among those that `admits` lets in,
 * or -1. The largest and not the mean, because a coupling is often a single bin. With
 * `merit(position)`, that takes the place of the value.
 */
export function largestInCells(values, origin, columns, rows, options = {}) {
  const { admits = () => true, merit = (position) => values[position] } = options;
  const cells = [];
  for (let row = rows.first; row < rows.end; row++) {
    const cellRow = Math.floor((row - rows.first) / rows.size);
    const best = (cells[cellRow] ??= new Int32Array(columns.count).fill(-1));
    for (let column = columns.first; column < columns.end; column++) {
      const position = origin + row * rows.stride + column * columns.stride;
      if (Number.isNaN(values[position]) || !admits(position)) continue;
      const cell = Math.floor((column - columns.first) / columns.size);
      if (best[cell] < 0 || merit(position) > merit(best[cell])) best[cell] = position;
    }
  }
  return cells;
}

/** The values at those positions, with NaN for an empty cell. */
export function valuesAt(positions, value) {
  const values = new Float64Array(positions.length);
  positions.forEach((position, i) => (values[i] = position < 0 ? NaN : value(position)));
  return values;
}

/** A curve along one axis, thinned to the positions of its largest values. */
export function thinned(values, axis, origin = 0, most = 2000) {
  const [positions] = largestInCells(values, origin, runs(axis, axis.extent, most), runs());
  return {
    x: valuesAt(positions, (position) => axis.shown((position - origin) / axis.stride)),
    y: valuesAt(positions, (position) => values[position]),
  };
}
