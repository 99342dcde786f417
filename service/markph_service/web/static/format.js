// Numbers as the report writes them.

/** @typedef {number | null | undefined} Maybe */

const ABSENT = "–";

/** @param {string} text */
const minus = (text) => text.replace(/^-/, "−");

/** @param {Maybe} value */
export const number = (value, digits = 3) =>
  value == null ? ABSENT : minus(String(Number(value.toPrecision(digits))));

/** @param {Maybe} value */
export const percent = (value) => (value == null ? ABSENT : `${minus((100 * value).toFixed(1))}%`);

/** @param {number} level */
export const share = (level) => `${number(100 * level, 8)}%`;

/** @type {(lower: Maybe, upper: Maybe) => string} */
export const range = (lower, upper) => `${percent(lower)} to ${percent(upper)}`;

/** @type {(amount: number, noun: string) => string} */
export const count = (amount, noun) =>
  `${amount.toLocaleString("en")} ${noun}${amount === 1 ? "" : "s"}`;

/** @param {string} time */
export const dateAndTime = (time) =>
  new Date(time).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });

/**
 * With as many digits as it takes not to round onto a usual threshold.
 * @param {Maybe} value
 */
export function pValue(value) {
  if (value == null) return ABSENT;
  if (value < 1e-4) return "< 0.0001";
  if (value > 0.99) return "> 0.99";
  const texts = [2, 3, 4, 5].map((digits) => value.toPrecision(digits));
  return texts.find((text) => ![0.01, 0.025, 0.05, 0.1].includes(Number(text))) ?? texts[0];
}
