// Numbers as the report writes them.

const ABSENT = "–";
const minus = (text) => text.replace(/^-/, "−");

export const number = (value, digits = 3) =>
  value == null ? ABSENT : minus(String(Number(value.toPrecision(digits))));

export const percent = (value) => (value == null ? ABSENT : `${minus((100 * value).toFixed(1))}%`);

export const share = (level) => `${number(100 * level, 8)}%`;

export const range = (lower, upper) => `${percent(lower)} to ${percent(upper)}`;

export const count = (amount, noun) => `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;

export function pValue(value) {
  if (value == null) return ABSENT;
  if (value < 1e-4) return "< 0.0001";
  if (value > 0.99) return "> 0.99";
  const texts = [2, 3, 4, 5].map((digits) => value.toPrecision(digits));
  return texts.find((text) => ![0.01, 0.025, 0.05, 0.1].includes(Number(text))) ?? texts[0];
}

export function pEquals(value) {
  if (value == null) return "Not available";
  const text = pValue(value);
  return /^[<>]/.test(text) ? `p ${text}` : `p = ${text}`;
}

/** From a transformed mark to its column's units, and back. */
export const scaleOf = (transform) =>
  ({
    log10: { original: (v) => 10 ** v, transformed: Math.log10 },
    log: { original: Math.exp, transformed: Math.log },
    logit: { original: (v) => 1 / (1 + Math.exp(-v)), transformed: (p) => Math.log(p / (1 - p)) },
  })[transform] ?? { original: (v) => v, transformed: (v) => v };
