// Numbers as people read them. The decimal mark is always a point, as in the API.

/** The exact null reports no p below this. */
export const SMALLEST_P = 1e-12;

const PREFIXES = { "-12": "p", "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M", 9: "G" };

const LONG_TIMES = [
  { name: "d", size: 86_400 },
  { name: "h", size: 3600 },
];

/** The unit for values up to `largest`, chosen as in the downloaded figures. */
function prefixed(symbol, largest) {
  const plain = largest === 0 || (largest >= 0.1 && largest < 2000);
  const exponent = plain ? 0 : 3 * Math.floor(Math.log10(largest / 2) / 3);
  return { name: (PREFIXES[exponent] ?? `×1e${exponent} `) + symbol, size: 10 ** exponent };
}

export const frequencyUnit = (highest) => prefixed("Hz", Math.abs(highest));
export const timeUnit = (latest) => prefixed("s", Math.min(Math.abs(latest), 1));

export const whole = (count) => count.toLocaleString("en-US");
export const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
export const capitalized = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Fills in each {name} of the core's words. */
export const worded = (words, values) => words.replace(/\{(\w+)\}/g, (all, name) => values[name] ?? all);

export function rounded(value, digits = 3) {
  const short = Number(value.toPrecision(digits));
  const size = Math.abs(short);
  return size !== 0 && (size < 1e-3 || size >= 1e12) ? short.toExponential() : String(short);
}

const inUnit = (value, unit, digits) => `${rounded(value / unit.size, digits)}\u00a0${unit.name}`;
export const hertz = (value, digits = 7) => inUnit(value, frequencyUnit(value), digits);

export function seconds(value, digits = 4) {
  const long = LONG_TIMES.find(({ size }) => value >= 4 * size);
  return inUnit(value, long ?? timeUnit(value), digits);
}

/** Seconds on a signal's own axis, which may start far from 0, to the sample. */
export function clockTime(value, fs) {
  const digits = Math.ceil(Math.log10(Math.abs(value) * fs + 1)) + 1;
  return rounded(value, Math.min(Math.max(digits, 7), 15));
}

/** With the decimals that tell apart values `step` apart, and one to spare. */
export function toStep(value, step) {
  const decimals = Math.min(20, Math.max(0, 1 - Math.floor(Math.log10(step))));
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  // Bins often end in a 5, and the figures round those to even.
  return value.toLocaleString("en-US", { ...digits, useGrouping: false, roundingMode: "halfEven" });
}

export function bValue(b) {
  if (!Number.isFinite(b)) return "–";
  return b !== 0 && Math.abs(b) < 0.01 ? rounded(b, 2) : b.toFixed(3);
}

export const probability = (p) => (p <= SMALLEST_P ? `≤ ${SMALLEST_P}` : rounded(p, 2));
export const pEquals = (p) =>
  p <= SMALLEST_P ? `p ${probability(p)}` : `p\u00a0=\u00a0${probability(p)}`;

export function bytes(count) {
  const power = Math.min(3, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${rounded(count / 1000 ** power)} ${["B", "kB", "MB", "GB"][power]}`;
}

export function moment(timestamp) {
  const date = new Date(timestamp);
  const today = date.toDateString() === new Date().toDateString();
  const day = today ? {} : { day: "numeric", month: "short", year: "numeric" };
  return date.toLocaleString("en-GB", { ...day, hour: "2-digit", minute: "2-digit" });
}
