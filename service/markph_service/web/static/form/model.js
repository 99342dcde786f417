// The model form: what it offers and shows follows from the tables and from what is chosen.

import { column, tables } from "../data/tables.js";
import { all, byId, fill, html, reveal } from "../dom.js";
import { clearFaults } from "../faults.js";
import { chosenValues, countChoices, readControls, writeControls } from "./controls.js";
import { guessControl, guessEvents, mayBeMark } from "./guess.js";
import { choose, chosenIn, offer } from "./options.js";
import { positionOf } from "./request.js";

export const modelForm = byId("model", HTMLFormElement);

/** @param {string} id */
const chosen = (id) => column(byId(id, HTMLSelectElement).value);

/** @type {(columns: Column[] | undefined, ...lists: HTMLElement[]) => void} */
function offerColumns(columns = [], ...lists) {
  const names = columns.map(({ name }) => name);
  for (const list of lists) offer(list, names);
}

/**
 * The lists whose options declare these `columns`.
 * @param {"design" | "unused" | "marks" | "joined"} kind
 */
const listsOf = (kind) => all(modelForm, `[data-columns=${kind}]`);

function offerChoices() {
  const { trial, joined, columns } = tables;
  offerColumns(trial?.columns, byId("join-on"));
  offerColumns(joined?.columns, ...listsOf("joined"));
  // Features are known for the cases alone, so they can be nothing but marks.
  const design = joined?.features ? (trial?.columns ?? []) : columns;
  offerColumns(design, ...listsOf("design"));
  offerColumns(
    design.filter(({ type }) => type === "date"),
    byId("until"),
  );
  offerColumns(
    design.filter(({ levels }) => levels),
    byId("where"),
  );

  const timed = byId("cases", HTMLInputElement).checked ? [] : ["time", "entry"];
  const used = new Set(
    [...timed, "event", "treatment", "subject", "join-on", "join-key"].map(chosen),
  );
  /** @param {Column} each */
  const isFree = (each) => !used.has(each);
  offerColumns(design.filter(isFree), ...listsOf("unused"));
  /** @param {Column} each */
  const holdsCauses = (each) => each === chosen("event") && each.distinct > (each.missing ? 1 : 2);
  const marks = columns.filter((each) => holdsCauses(each) || (isFree(each) && mayBeMark(each)));
  offerColumns(marks, ...listsOf("marks"));
  offer(byId("given_categories"), chosenIn(byId("given")));

  const arms = chosen("treatment")?.levels ?? [];
  offer(byId("control"), arms);
  offer(byId("left_out"), arms.length > 2 ? arms : []);
  offer(byId("event_values"), chosen("event")?.levels ?? []);
  offer(byId("where_values"), chosen("where")?.levels ?? []);
}

/** @param {Column} covariate */
function referenceField({ name, type, levels }) {
  const own = type === "number" ? "None: read as a number" : "The default";
  const select = html(
    "select",
    { name: `/form/reference/${positionOf(name)}`, "data-type": "json" },
    new Option(own, ""),
    (levels ?? []).map((level) => new Option(`${level}`, JSON.stringify(level))),
  );
  return html("label", { "data-column": name }, `Reference level of ${name}`, select);
}

/** @param {string[]} covariates */
function offerReferences(covariates = []) {
  const box = byId("references");
  const old = new Map(all(box, "label").map((label) => [label.dataset.column, label]));
  const few = covariates.flatMap((name) => column(name) ?? []).filter(({ levels }) => levels);
  const labels = few.map((each) => old.get(each.name) ?? referenceField(each));
  // Redrawing would take the focus from the one that was just changed.
  if (labels.length !== old.size || labels.some((label) => !label.isConnected)) fill(box, labels);
}

function settle() {
  offerChoices();
  const missing = byId("missing", HTMLSelectElement).value;
  const [mark, type] = [chosen("mark"), byId("type", HTMLSelectElement).value];
  const screen = byId("screening", HTMLInputElement).checked;
  const values = mark === chosen("event") ? chosenIn(byId("event_values")).length : mark?.distinct;
  reveal(modelForm, {
    category: !screen && (type === "category" || values === 2),
    screen,
    cases: byId("cases", HTMLInputElement).checked,
    joined: tables.joined,
    features: tables.joined?.features,
    dates: chosen("time")?.type === "date",
    given: chosenIn(byId("given")).length,
    weighted: missing.endsWith("ipw"),
    ...chosenValues(modelForm),
  });
  offerReferences(readControls(modelForm).model?.covariates);
  countChoices(modelForm);
}

/** @type {(ticked: string, other: string) => void} */
function untickIn(ticked, other) {
  const [taken, list] = [chosenIn(byId(ticked)), byId(other)];
  choose(
    list,
    chosenIn(list).filter((arm) => !taken.includes(arm)),
  );
}

/**
 * By the id of a list, what else changes when a choice is made in it.
 * @type {Record<string, () => void>}
 */
const CONSEQUENCES = {
  event: () => choose(byId("event_values"), guessEvents(chosen("event"), chosen("mark"))),
  mark() {
    for (const id of ["reference", "order"]) byId(id, HTMLInputElement).value = "";
    if (chosenIn(byId("event_values")).length === 0) CONSEQUENCES.event();
  },
  where: () => choose(byId("where_values"), []),
  treatment() {
    choose(byId("control"), guessControl(chosen("treatment")));
    choose(byId("left_out"), []);
  },
  control: () => untickIn("control", "left_out"),
  left_out: () => untickIn("left_out", "control"),
};

modelForm.addEventListener("input", ({ target }) => {
  settle();
  const consequence = target instanceof Element && CONSEQUENCES[target.closest("[id]")?.id ?? ""];
  if (!consequence) return;
  consequence();
  settle();
});

/**
 * Show a draft for the current tables, or with none, hide the form.
 * @param {Fields} [draft]
 */
export function showModel(draft) {
  modelForm.hidden = !draft;
  clearFaults(modelForm);
  fill(byId("references"));
  if (!draft) return;
  settle();
  // Columns decide which marks and values are offered, and covariates which reference levels.
  for (let pass = 0; pass < 3; pass++) {
    writeControls(modelForm, draft);
    settle();
  }
  // These change which rows are analysed, and two of them can be guesses.
  const narrowed =
    draft.form.where ||
    draft.form.conditions ||
    ["entry", "since", "tau"].some((name) => draft.model?.[name]);
  if (narrowed) byId("rows", HTMLDetailsElement).open = true;
}
