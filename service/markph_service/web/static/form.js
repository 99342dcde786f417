// The model form: filled from a dataset's columns, and read as a request.

import { byId, html } from "./dom.js";
import { clearFaults } from "./faults.js";
import { guessColumns, guessControl, guessEvents } from "./guess.js";
import { recall, remember } from "./session.js";

const form = byId("model");
let dataset;

const column = (name) => dataset.columns.find((candidate) => candidate.name === name);
const chosen = (field) => column(form.elements[field].value);
const encode = (levels) => levels.map((level) => JSON.stringify(level));

function fillChips(name, values, labels = values) {
  byId(name).replaceChildren(
    ...values.map((value, index) =>
      html("label", {}, html("input", { type: "checkbox", name, value }), ` ${labels[index]}`)),
  );
}

/** Offer a column's values. They are held as JSON, so that 1 and "1" stay apart. */
function fillLevels(name, levels = [], ticked = []) {
  fillChips(name, encode(levels ?? []), levels ?? []);
  setValues({ [name]: encode(ticked) });
}

const FOLLOWERS = {
  event: (found) => fillLevels("event_values", found?.levels, guessEvents(found)),
  where: (found) => fillLevels("where_values", found?.levels),
  treatment(found) {
    fillLevels("control", found?.levels, guessControl(found));
    fillLevels("left_out", found?.levels?.length > 2 ? found.levels : []);
  },
};

function setValues(values) {
  for (const control of form.elements) {
    const wanted = values[control.name];
    if (!wanted) continue;
    if (["checkbox", "radio"].includes(control.type)) control.checked = wanted.includes(control.value);
    else control.value = wanted[0] ?? "";
  }
}

function getValues() {
  const data = new FormData(form);
  const names = new Set([...form.elements].map((control) => control.name).filter(Boolean));
  return Object.fromEntries([...names].map((name) => [name, data.getAll(name)]));
}

/** Show the fields that apply, and keep the choices for a reload. */
function settle() {
  const values = getValues();
  for (const field of form.querySelectorAll("[data-kind]")) field.hidden = field.dataset.kind !== values.kind[0];
  byId("until-part").hidden = chosen("time")?.type !== "date";
  byId("predictors-field").hidden = !values.missing[0].endsWith("ipw");
  byId("auxiliary-field").hidden = values.missing[0] !== "aipw";
  const adjusted = [...(values.covariates ?? []), ...(values.strata ?? [])];
  byId("adjusted").textContent = adjusted.length ? `(${adjusted.length})` : "";
  remember("form", { dataset: dataset.id, values });
}

form.addEventListener("change", ({ target }) => {
  FOLLOWERS[target.name]?.(column(target.value));
  clearFaults(target.closest(".field") ?? form);
  settle();
});

export function fillForm(uploaded) {
  dataset = uploaded;
  form.reset();
  clearFaults(form);
  const names = (fits = () => true) => dataset.columns.filter(fits).map(({ name }) => name);
  const fillSelect = (id, prompt, fits) =>
    byId(id).replaceChildren(new Option(prompt, ""), ...names(fits).map((name) => new Option(name, name)));
  for (const id of ["time", "event", "treatment", "mark"]) fillSelect(id, "Choose a column…");
  for (const id of ["entry", "subject"]) fillSelect(id, "None");
  fillSelect("until", "Choose a column…", ({ type }) => type === "date");
  fillSelect("where", "Keep all rows", ({ levels }) => levels);
  for (const id of ["marks", "covariates", "strata", "missing_predictors", "auxiliary"]) fillChips(id, names());

  const saved = recall("form");
  const values = saved?.dataset === dataset.id ? saved.values : guessColumns(dataset.columns);
  setValues(values);
  for (const [name, follow] of Object.entries(FOLLOWERS)) follow(chosen(name));
  setValues(values);
  byId("more").open = Boolean(chosen("where") || chosen("entry"));
  settle();
  form.hidden = false;
}

/** The choices still to make, as faults. Everything else is for the service to check. */
export function unanswered() {
  const values = getValues();
  const faults = [];
  const ask = (field, open, detail) => open && faults.push({ pointer: `/model/${field}`, detail });
  const screening = values.kind[0] === "screens";
  for (const field of ["time", "event", "treatment", ...(screening ? [] : ["mark"])]) {
    ask(field, !chosen(field), "Choose a column.");
  }
  ask("time", chosen("time")?.type === "date" && !chosen("until"), "Choose the column of last dates too.");
  ask("event", values.event_values?.length === 0, "Tick each value that means an event.");
  ask("treatment", values.control?.length === 0, "Tick the control arm. The others are pooled as treated.");
  ask("marks", screening && !values.marks.length && !values.pattern[0], "Tick some marks, or give a pattern.");
  if (values.where_values?.length === 0) faults.push({ pointer: "/where", detail: "Tick the values to keep." });
  return faults;
}

/** A typed number. Anything else goes as typed, for the service to explain. */
export function numberFrom(text) {
  if (!text.trim()) return undefined;
  return Number.isFinite(Number(text)) ? Number(text) : text.trim();
}

/** The route and the request. Fields left undefined are not sent. */
export function readForm() {
  const values = getValues();
  const one = (name) => values[name][0] || undefined;
  const some = (name) => (values[name]?.length ? values[name] : undefined);
  const levels = (name) => some(name)?.map((level) => JSON.parse(level));
  const applies = (id) => !byId(id).hidden;
  const kind = one("kind");

  const control = levels("control");
  const leftOut = levels("left_out");
  const others = (level) => ![...control, ...leftOut].includes(level);
  const treatment = {
    column: one("treatment"),
    control,
    treated: leftOut && chosen("treatment").levels.filter(others),
  };
  const reading = {
    transform: one("transform"),
    limits: one("limits"),
    missing: one("missing"),
    missing_predictors: applies("predictors-field") ? some("missing_predictors") : undefined,
    auxiliary: applies("auxiliary-field") ? some("auxiliary") : undefined,
  };
  const marks = (some("marks") ?? []).map((name) => ({ column: name, ...reading }));
  if (one("pattern")) marks.push({ pattern: one("pattern"), ...reading });
  const interval = [values.from[0], values.to[0]].map(numberFrom);

  const request = {
    dataset_id: dataset.id,
    where: one("where") && { [one("where")]: levels("where_values") },
    model: {
      time: applies("until-part") ? { from: one("time"), to: one("until") } : one("time"),
      event: one("event") && { column: one("event"), values: levels("event_values") },
      treatment: one("treatment") && treatment,
      ...(kind === "screens" ? { marks } : { mark: one("mark") && { column: one("mark"), ...reading } }),
      entry: one("entry"),
      subject: one("subject"),
      covariates: some("covariates"),
      strata: some("strata"),
      tau: numberFrom(values.tau[0]),
      ties: one("ties"),
    },
    smoothing: interval.some((end) => end !== undefined) ? { interval } : undefined,
    inference: { level: numberFrom(values.level[0]), method: one("method") },
    curves: some("tests_only") && false,
    ...(kind === "screens" ? { test: one("test") } : { include: some("include") }),
  };
  return { kind, request };
}
