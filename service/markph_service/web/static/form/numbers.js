// Numbers as people type them. Text that is no number is returned as it is, for the service to
// explain. Text that could be read in two ways is never guessed at.

export class Unclear extends Error {}

const THOUSANDS = /^-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?$/;
const DECIMAL_COMMA = /^-?\d+,\d+$/;

/** @param {number} value */
export const tidy = (value) => Number(value.toPrecision(12));

/** @param {string} text */
function plain(text) {
  const value = Number(text.replace("−", "-"));
  return text.trim() && Number.isFinite(value) ? value : text;
}

/** @param {string} text */
const withoutCommas = (text) => text.replaceAll(",", "");

/** @param {string} text */
export function number(text) {
  const [grouped, decimal] = [THOUSANDS.test(text), DECIMAL_COMMA.test(text)];
  const [whole, fraction] = [withoutCommas(text), text.replace(",", ".")];
  if (grouped && decimal) throw new Unclear(`Is “${text}” ${whole} or ${fraction}? Write that.`);
  return plain(grouped ? whole : decimal ? fraction : text);
}

/** @param {string} text */
export const integer = (text) =>
  THOUSANDS.test(text) ? Number(withoutCommas(text)) : number(text);

/**
 * 0.5, 50%, 1/2 or the ratio 1:1.
 * @param {string} text
 */
export function share(text) {
  const [, first, sign, second] = text.match(/^(.+?)\s*([%/:])\s*(.*)$/) ?? [];
  if (!sign) return number(text);
  const [part, other] = [number(first), sign === "%" && !second ? 100 : number(second)];
  if (typeof part !== "number" || typeof other !== "number") return text;
  const value = part / (sign === ":" ? part + other : other);
  return Number.isFinite(value) && !(sign === "%" && second) ? tidy(value) : text;
}

/**
 * A share, from a control whose label says that a bare number is a percentage.
 * @param {string} text
 */
export function percent(text) {
  const value = share(text);
  return typeof value === "number" && !/[%/:]/.test(text) ? tidy(value / 100) : value;
}

/**
 * The same for the share who are treated, of which 0.5 can only mean a half.
 * @param {string} text
 */
export const allocation = (text) => (Number(share(text)) < 1 ? share(text) : percent(text));

/**
 * The two ends of an axis, as it is labelled. With no other separator, a comma is one.
 * @param {string} text
 */
export function limits(text) {
  const bare = text.replaceAll("%", "");
  const separator = [/;/, /\sto\s/, /,\s/].find((each) => each.test(bare)) ?? ",";
  return bare.split(separator).map((end) => integer(end.trim()));
}

/**
 * Items are separated by semicolons, else by a comma and a space, else by bare commas.
 * @param {string} text
 * @param {(item: string) => number | string} read
 */
export function list(text, read) {
  /** @param {RegExp} separator */
  const split = (separator) => text.split(separator).filter(Boolean);
  if (text.includes(";")) return split(/\s*;\s*/).map(read);
  const spaced = split(/\s*,\s+|,$/);
  if (spaced.length > 1) {
    if (spaced.some((item) => /[1-9]\d*,/.test(item) && !THOUSANDS.test(item))) {
      throw new Unclear("Put a space after each comma that separates two numbers.");
    }
    return spaced.map((item) => (THOUSANDS.test(item) ? integer(item) : read(item)));
  }
  if (!THOUSANDS.test(text)) return split(/\s*,/).map(read);
  if (text.includes(",0")) return [integer(text)];
  throw new Unclear(
    `“${text}” could be one number or several. Write “${withoutCommas(text)}” or ` +
      `“${text.replaceAll(",", ", ")}”.`,
  );
}
