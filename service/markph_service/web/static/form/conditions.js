// The ranges and exclusions of `where`, as lines such as "age >= 30".

import { column } from "../data/tables.js";
import { number, Unclear } from "./numbers.js";

/** @type {Record<string, string>} */
const FIELDS = {
  ">=": "at_least",
  ">": "above",
  "<=": "at_most",
  "<": "below",
  "!=": "other_than",
};
const OR_MISSING = " or missing";
// An exclusion is looked for first, since the label that it names may be "<65".
const EXCLUSION = new RegExp(`^(.+?)\\s*(!=)\\s*(.+?)(${OR_MISSING})?$`);
const RANGE = new RegExp(`^(.+?)\\s*([<>]=?)\\s*([^<>=]+?)(${OR_MISSING})?$`);

/** @type {(name: string, text: string) => Level} */
const levelOf = (name, text) => column(name)?.levels?.find((level) => `${level}` === text) ?? text;

/** @param {string} text */
export function readConditions(text) {
  /** @type {Map<string, Fields>} */
  const conditions = new Map();
  for (const line of text.split(/\s*\n\s*/)) {
    const [, name, operator, value, orMissing] = line.match(EXCLUSION) ?? line.match(RANGE) ?? [];
    if (!name) throw new Unclear(`Write “${line}” as a column, one of != < <= > >=, and a value.`);
    const [condition, field] = [conditions.get(name) ?? {}, FIELDS[operator]];
    if (operator === "!=") condition[field] = [...(condition[field] ?? []), levelOf(name, value)];
    else if (field in condition) throw new Unclear(`“${name}” has two limits with ${operator}.`);
    else condition[field] = number(value);
    if (orMissing) condition.or_missing = true;
    conditions.set(name, condition);
  }
  return Object.fromEntries(conditions);
}

/** @param {Fields | string} conditions Text is what could not be read. */
export function writeConditions(conditions) {
  if (typeof conditions === "string") return conditions;
  return Object.entries(conditions)
    .flatMap(([name, condition]) =>
      Object.entries(FIELDS).flatMap(([operator, field]) =>
        [condition[field] ?? []]
          .flat()
          .map((value) => `${name} ${operator} ${value}${condition.or_missing ? OR_MISSING : ""}`),
      ),
    )
    .join("\n");
}
