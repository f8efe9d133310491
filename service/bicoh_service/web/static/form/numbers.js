// Numbers as people type them: 10.5, 10,5 or 1.25 kHz.

const NUMBER = /^([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:e([+-]?\d+))?\s*(\S*)$/i;
/** 1,250 is 1250 to some and 1.25 to others. */
const AMBIGUOUS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const EXPONENTS = {
  Hz: { Hz: 0, hz: 0, kHz: 3, khz: 3, MHz: 6, GHz: 9 },
  s: { s: 0, ms: -3, µs: -6, us: -6, ns: -9 },
  m: { m: 0 },
};

export function unitOf(name) {
  if (/\b(fs|f\d|f\d_range|linewidth)$/.test(name)) return "Hz";
  if (/\b(start|stop|b|stretch|time_window|time_step|duration)$/.test(name)) return "s";
  return name === "depth" ? "m" : undefined;
}

/** What is not plainly a number in `unit` stays text, for the service to say what to type. */
export function typed(text, unit) {
  const trimmed = text.trim().replace("−", "-");
  if (trimmed === "" || trimmed === "null") return trimmed ? null : undefined;
  const [, digits, exponent = 0, symbol] = NUMBER.exec(trimmed) ?? [];
  if (!digits || AMBIGUOUS.test(digits)) return trimmed;
  const shift = symbol ? EXPONENTS[unit]?.[symbol] : 0;
  const value = Number(`${digits.replace(",", ".")}e${Number(exponent) + shift}`);
  return Number.isFinite(value) ? value : trimmed;
}
