// Ranges for the maps, which zoom together. All are positions on their axes.

const FEWEST_BINS = 8;
const THIN_STRIP = 1 / 3;

const span = ([low, high]) => high - low;

/** A range about `centre`, moved or cut to lie on the axis. */
function within(axis, centre, width) {
  const [low, high] = axis.extent;
  const kept = Math.min(width, high - low);
  const start = Math.max(low, Math.min(centre - kept / 2, high - kept));
  return [start, start + kept];
}

const narrowest = (axis) => FEWEST_BINS * axis.pitch;

/** Builds a view from a range for each drawn axis. One that covers everything is null. */
function viewOf(grid, range) {
  const sides = ["x", "y"].filter((side) => grid[side]);
  const view = Object.fromEntries(sides.map((side) => [side, range(grid[side], side)]));
  const covers = (side) => span(view[side]) >= span(grid[side].extent) * (1 - 1e-9);
  return sides.every(covers) ? null : view;
}

/** The view that a drag asked for, kept on the map. */
export function dragged({ grid }, ranges) {
  return viewOf(grid, (axis, side) => {
    const [low, high] = ranges[side];
    return within(axis, (low + high) / 2, Math.max(high - low, narrowest(axis)));
  });
}

/** Zoom about the selected bin; a factor above 1 zooms out. */
export function scaled({ grid, ranges, bin }, factor) {
  return viewOf(grid, (axis, side) => {
    const width = Math.max(span(ranges[side]) * factor, narrowest(axis));
    return within(axis, axis.position(bin[axis.name]), width);
  });
}

export function aroundFindings({ grid, findingBins }) {
  const share = (axis) => {
    const indices = findingBins.map((bin) => bin[axis.name]);
    const [low, high] = [Math.min(...indices), Math.max(...indices)];
    const centre = (axis.position(low) + axis.position(high)) / 2;
    return { centre, part: (1.3 * (high - low) + 3 * FEWEST_BINS) / axis.length };
  };
  // The same part of each axis keeps the map's shape, unless the findings lie in a thin strip.
  const most = Math.max(...[grid.x, grid.y].filter(Boolean).map((axis) => share(axis).part));
  return viewOf(grid, (axis) => {
    const { centre, part } = share(axis);
    return within(axis, centre, (part < THIN_STRIP * most ? part : most) * span(axis.extent));
  });
}

/** The same zoom, moved to the selected bin if that is out of sight. */
export function revealing({ grid, view, bin }) {
  if (!view) return view;
  const centre = (axis) => axis.position(bin[axis.name]);
  const sees = ([side, [low, high]]) => low <= centre(grid[side]) && centre(grid[side]) <= high;
  if (Object.entries(view).every(sees)) return view;
  return viewOf(grid, (axis, side) => within(axis, centre(axis), span(view[side])));
}
