// A job that a program posted can have settings that the form has no room for. Say which, since
// running the form would then give another analysis.

/** Settings that the form writes another way, and defaults that depend on each other. */
const HELD = [
  /^\/model\/treatment\/treated=/,
  /^\/model\/covariates\/type="category"$/,
  /^\/(sieve="two_sided"|test="constant_efficacy.score_trend")$/,
];

/**
 * Each value with its pointer. The order of a list does not count.
 * @type {(part: Fields | Level | null | undefined, pointer?: string) => {pointer: string, value: Level}[]}
 */
function leaves(part, pointer = "") {
  if (part == null) return [];
  if (Array.isArray(part)) return part.flatMap((item) => leaves(item, pointer));
  if (typeof part !== "object") return [{ pointer, value: part }];
  return Object.entries(part).flatMap(([name, item]) => leaves(item, `${pointer}/${name}`));
}

/** @param {{pointer: string, value: Level}} leaf */
const asText = ({ pointer, value }) =>
  `${pointer.replace(/(covariates|given)\/column/, "$1")}=${JSON.stringify(value)}`;

/** @param {Fields[]} marks */
const optionsDiffer = (marks = []) =>
  new Set(
    marks.map(({ column, pattern, family, ...options }) => leaves(options).map(asText).join()),
  ).size > 1;

/**
 * The settings of `original` that the form's own request lacks.
 * @type {(form: HTMLElement, original: Fields, own: Fields) => string[]}
 */
export function unheld(form, original, own) {
  const held = new Set(leaves(own).map(asText));
  /** @type {Fields} */
  const defaults = JSON.parse(form.dataset.defaults ?? "{}");
  const distinct = new Map(leaves(original).map((leaf) => [asText(leaf), leaf]));
  const names = new Set(optionsDiffer(original.model?.marks) ? ["model.marks"] : []);
  for (const [text, { pointer, value }] of distinct) {
    const name = pointer.slice(1).replaceAll("/", ".");
    if (held.has(text) || names.has(name) || HELD.some((like) => like.test(text))) continue;
    if (![defaults[pointer]].flat().includes(value)) names.add(name);
  }
  return [...names];
}
