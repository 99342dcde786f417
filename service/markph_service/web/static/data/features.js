// Deriving a table of features from alignments.

import * as api from "../api.js";
import { byId, fill, hint, section, table } from "../dom.js";
import { clearFaults, showFaults } from "../faults.js";
import { countChoices, readControls, unreadable, writeControls } from "../form/controls.js";
import { count } from "../format.js";
import { describe } from "./slot.js";

const REASONS = {
  reference: "It is the numbering sequence or a reference",
  no_match: "Its name does not fit the pattern",
  not_chosen: "Another sequence stands for its subject",
};
const MOST_LISTED = 500;

const [form, status] = [byId("features", HTMLFormElement), byId("derived")];
/** @type {Dataset[]} */
let alignments = [];
let deriving = new AbortController();

/**
 * Which sequences became subjects, and which did not.
 * @param {Dataset} dataset
 */
function describeSubjects({ features }) {
  if (!features) return [];
  const { sequences, subjects, pathogens, left_out: leftOut } = features;
  const rows = leftOut
    .slice(0, MOST_LISTED)
    .map(({ name, reason }) => ({ cells: [name, REASONS[reason]] }));
  const title = `${count(leftOut.length, "sequence")} left out`;
  const list = () => [
    table(title, ["Sequence", "Why"], rows),
    hint(leftOut.length > MOST_LISTED && `Only the first ${MOST_LISTED} are listed.`),
  ];
  const fate = pathogens ? `were kept, from ${count(subjects, "subject")}` : "became subjects";
  const kept = (pathogens ?? subjects).toLocaleString("en");
  return [
    hint(`${kept} of ${count(sequences, "sequence")} ${fate}.`),
    leftOut.length > 0 && section(title, list),
  ];
}

/**
 * Ask how to derive these alignments' features. With none, hide the form.
 * @param {Dataset[]} datasets
 * @param {Dataset} [derived] Features that are stored already, to describe.
 */
export function offerFeatures(datasets, derived) {
  deriving.abort();
  alignments = datasets;
  form.hidden = !datasets.length;
  clearFaults(form);
  fill(
    status,
    derived && datasets.length > 0 && describe(derived),
    derived && describeSubjects(derived),
  );
  const names = datasets[0]?.alignment?.names ?? [];
  fill(
    byId("sequence-names"),
    names.map((name) => new Option(name)),
  );
  byId("name-examples").textContent =
    `Its sequences are named like ${[...new Set([names[0], names.at(-1)])].join(" and ")}.`;
}

export const readRules = () => readControls(form);

/** @param {Fields} rules */
export function showRules(rules) {
  writeControls(form, rules);
  countChoices(form);
}

/** @param {Fields} rules */
export function deriveWith(rules) {
  showRules(rules);
  form.requestSubmit();
}

/**
 * `onChange` gets the features, or nothing once the form no longer describes them.
 * @param {(features?: Dataset) => void} onChange
 */
export function onFeatures(onChange) {
  const forget = () => {
    deriving.abort();
    clearFaults(form);
    countChoices(form);
    fill(status);
    onChange();
  };
  form.addEventListener("input", forget);
  form.addEventListener("submit", async () => {
    forget();
    deriving = new AbortController();
    const { signal } = deriving;
    fill(status, hint("Deriving…"));
    const request = {
      alignments: alignments.map(({ id }) => id),
      name: `Features of ${alignments.map(({ name }) => name).join(", ")}`.slice(0, 255),
      ...readRules(),
    };
    try {
      const errors = unreadable(form);
      if (errors.length) throw new api.ApiError(422, { errors });
      /** @type {Dataset} */
      const features = await api.post("v1/features", request, { signal });
      fill(status, describe(features), describeSubjects(features));
      onChange(features);
    } catch (error) {
      if (signal.aborted) return;
      fill(status);
      showFaults(error, byId("derive-field"), { form });
    }
  });
}
