// Between the model form's draft and a request. They are alike but for the draft's `form`, which
// holds the choices that a request writes another way.

import { column, tables } from "../data/tables.js";
import { guessControl, guessEvents } from "./guess.js";

/**
 * A covariate's reference level is filed under its column's position, as a name can be any text.
 * @param {string} name
 */
export const positionOf = (name) => tables.columns.findIndex((each) => each.name === name);

/** @type {(name: string, ...without: Level[][]) => Level[] | undefined} */
const otherLevels = (name, ...without) =>
  column(name)?.levels?.filter((level) => !without.flat().includes(level));

/** @type {(form: Fields, options: Fields) => Fields[]} */
const marksOf = ({ marks = [], patterns = [], families }, options) => [
  ...marks.map((/** @type {string} */ name) => ({ column: name, ...options })),
  ...patterns.map((/** @type {string} */ pattern) => ({
    pattern,
    family: families && pattern,
    ...options,
  })),
];

/**
 * Fields left undefined are not sent.
 * @param {Fields} draft
 * @returns {{kind: Kind, request: Fields}}
 */
export function toRequest(draft) {
  const { form, model = {}, ...rest } = structuredClone(draft);
  /** @type {Fields} */
  const request = { dataset_id: tables.trial?.id, model, ...rest };
  if (tables.joined) request.join = { dataset_id: tables.joined.id, ...rest.join };
  if (form.where) request.where = { [form.where]: form.where_values };
  if (form.conditions) request.where = { ...request.where, ...form.conditions };
  if (form.until) model.time = { from: model.time, to: form.until };
  if (form.left_out && model.treatment) {
    const { column: name, control = [] } = model.treatment;
    model.treatment.treated = otherLevels(name, control, form.left_out);
  }
  model.covariates &&= model.covariates.map((/** @type {string} */ name) => {
    const reference = form.reference?.[positionOf(name)];
    return reference === undefined ? name : { column: name, type: "category", reference };
  });
  model.given &&= model.given.map((/** @type {string} */ name) =>
    form.given_categories?.includes(name) ? { column: name, type: "category" } : name,
  );
  if (form.from !== undefined || form.to !== undefined) {
    request.smoothing = { ...rest.smoothing, interval: [form.from, form.to] };
  }
  if (form.kind === "screen") {
    model.marks = marksOf(form, model.mark);
    model.mark = undefined;
    if (form.test) request[form.test.includes(".") ? "test" : "sieve"] = form.test;
  }
  return { kind: form.kind, request };
}

/**
 * The arms as the form has them: the controls, and those left out.
 * @param {Fields} treatment
 */
function armsOf({ column: name, treated, control }) {
  if (treated && control) return { control, leftOut: otherLevels(name, treated, control) };
  return {
    control: control ?? (treated ? otherLevels(name, treated) : guessControl(column(name))),
  };
}

/** @param {Fields[]} covariates */
function referencesOf(covariates) {
  const categories = covariates.filter(
    ({ type, reference }) => type === "category" || reference != null,
  );
  return Object.fromEntries(
    categories.map(({ column: name, reference }) => [
      positionOf(name),
      reference ?? column(name)?.levels?.[0],
    ]),
  );
}

/** @param {string | Fields} part */
const spelledOut = (part) => (typeof part === "string" ? { column: part } : part);

/** @type {(kind: Kind, request: Fields) => Fields} */
export function toDraft(kind, request) {
  const { model, smoothing } = request;
  /** @type {Fields[]} */
  const marks = model.marks ?? [];
  /** @type {Fields[]} */
  const covariates = (model.covariates ?? []).map(spelledOut);
  /** @type {Fields[]} */
  const given = (model.given ?? []).map(spelledOut);
  const selected = Object.entries(request.where ?? {});
  const [where, whereValues] = selected.find(([, kept]) => Array.isArray(kept)) ?? [];
  const conditions = selected.filter(([, kept]) => !Array.isArray(kept));
  const { control, leftOut } = armsOf(model.treatment ?? {});
  return {
    ...request,
    model: {
      ...model,
      time: model.time?.from ?? model.time,
      event: {
        ...model.event,
        values:
          model.event?.values ??
          guessEvents(column(model.event?.column), column(model.mark?.column)),
      },
      treatment: { ...model.treatment, control },
      mark: model.mark ?? { ...marks[0], column: undefined },
      covariates: covariates.map((each) => each.column),
      given: given.map((each) => each.column),
    },
    form: {
      kind,
      cases: model.allocation != null,
      until: model.time?.to,
      left_out: leftOut,
      where,
      where_values: whereValues,
      conditions: conditions.length ? Object.fromEntries(conditions) : undefined,
      reference: referencesOf(covariates),
      given_categories: given.filter(({ type }) => type).map((each) => each.column),
      from: smoothing?.interval?.[0],
      to: smoothing?.interval?.[1],
      marks: marks.flatMap((mark) => mark.column ?? []),
      patterns: marks.flatMap((mark) => mark.pattern ?? []),
      families: marks.some((mark) => mark.pattern && mark.family === mark.pattern),
      test: request.sieve ?? request.test,
    },
  };
}

/**
 * The choices still to make. Everything else is for the service to check.
 * @param {Fields} draft
 * @returns {Fault[]}
 */
export function unanswered({ form, model = {}, join }) {
  const { time, event, treatment, mark } = model;
  const [followed, screening] = [!form.cases, form.kind === "screen"];
  /** @type {[string, unknown, string?][]} */
  const questions = [
    ["/join/on", tables.joined && !join?.on],
    ["/model/time", followed && !time],
    [
      "/model/time",
      column(time)?.type === "date" && !form.until,
      "Choose the column of last dates too.",
    ],
    ["/model/event", followed && !event],
    [
      "/model/event",
      column(event?.column)?.levels && !event.values,
      "Tick each value that means an event.",
    ],
    [
      "/model/allocation",
      form.cases && model.allocation === undefined,
      "Give the share of the whole trial that was treated.",
    ],
    ["/model/treatment", !treatment],
    [
      "/model/treatment",
      column(treatment?.column)?.levels && !treatment.control,
      "Tick the control arm. The others are pooled as treated.",
    ],
    [
      "/model/treatment",
      otherLevels(treatment?.column, treatment?.control ?? [], form.left_out ?? [])?.length === 0,
      "No arm is left to be the treated one. Untick it.",
    ],
    ["/model/mark", !screening && !mark?.column],
    [
      "/model/marks",
      screening && !form.marks && !form.patterns,
      "Tick some marks, or give a pattern.",
    ],
    ["/where", form.where && !form.where_values, "Tick the values to keep."],
    [
      "/form/conditions",
      form.where && Object.hasOwn(form.conditions ?? {}, form.where),
      "Tick a column’s values or give it conditions, not both.",
    ],
    [
      "/smoothing/interval",
      (form.from === undefined) !== (form.to === undefined),
      "Give both ends, or neither.",
    ],
  ];
  return questions
    .filter(([, open]) => open)
    .map(([pointer, , detail = "Choose a column."]) => ({ pointer, detail }));
}
