// First guesses at what the columns mean. The user sees each before anything runs.

const CONTROL = /^(0|false|no|n|(.*[\s_-])?(placebo|control|ctrl|pbo)([\s_-].*)?)$/i;
const EVENT = /^(1|true|yes|y|event|infected|dead|died|case)$/i;
const ID = /(^|[\W_])id$|^(u?subj(ect)?|pt?|patient|participant|record|sequence)_?(id|no)?$/i;

/** @param {Column} column */
const isNumeric = (column) => column.type === "number" && column.distinct > 2;

/** @param {Column} column */
const hasFewValues = (column) => column.distinct > 1 && column.distinct <= 8;

/**
 * Named like an id, and neither a category (`clade_id`) nor a measurement (`percent_id`).
 * @param {Column} column
 */
function isId({ name, type, distinct, missing, min, max }) {
  const counts = Number.isInteger(min) && Number(max) - Number(min) + 1 >= distinct;
  return !missing && distinct > 30 && ID.test(name) && (type === "text" || counts);
}

/**
 * The usual layout of competing risks: 0 for no event, and 1, 2, … for its cause.
 * @param {Column} column
 */
const codesCauses = ({ levels }) =>
  levels?.[0] === 0 && levels.length > 2 && levels.every(Number.isInteger);

/** @param {Column} column */
export const mayBeMark = (column) => column.distinct > 1 && column.type !== "date" && !isId(column);

/**
 * A draft of the model form.
 * @param {Column[]} columns
 * @returns {Fields}
 */
export function guessModel(columns) {
  const left = new Set(columns);
  /** @type {(fits: (column: Column) => unknown, ...patterns: RegExp[]) => Column | undefined} */
  const take = (fits, ...patterns) => {
    const fitting = [...left].filter(fits);
    const found = patterns
      .flatMap((like) => fitting.find(({ name }) => like.test(name)) ?? [])
      .at(0);
    if (found) left.delete(found);
    return found;
  };
  const where = take((column) => column.distinct > 1 && column.levels, /^paramcd$/i);
  const entry = take(isNumeric, /^(t?start|entry)$/i);
  const subject = entry && take(() => true, ID);
  const time = take(
    isNumeric,
    /^(aval|f?time|t?stop|days|futime)$/i,
    /time|surv|day|week|month|year|follow/i,
  );
  const event = take(
    hasFewValues,
    /^(cnsr|event|f?status|infected|delta|ftype)$/i,
    /event|infect|status|case|fail|death|cause/i,
  );
  const treatment = take(
    hasFewValues,
    /^(arm|trt|trtp|trt01p|tx|treatment|vaccine)$/i,
    /treat|trt|arm|vacc|group|^rx/i,
  );
  const mark =
    take(mayBeMark, /^(mark|distance)$/i, /mark|dist|ic[58]0|hamming|[a-z]otype|variant/i) ??
    (event && /type|cause/i.test(event.name) && codesCauses(event) ? event : undefined);
  return {
    form: { where: where?.name },
    model: {
      entry: entry?.name,
      subject: subject?.name,
      time: time?.name,
      event: { column: event?.name, values: guessEvents(event, mark) },
      treatment: { column: treatment?.name, control: guessControl(treatment) },
      mark: { column: mark?.name },
    },
  };
}

/**
 * The values that plainly mean an event. A status of 1 or 2 is the user's to explain.
 * @param {Column | undefined} column
 * @param {Column} [mark]
 */
export function guessEvents(column, mark) {
  const levels = column?.levels ?? [];
  if (column?.name.toLowerCase() === "cnsr") return levels.filter((level) => level === 0);
  if (mark && mark === column && codesCauses(mark)) return levels.slice(1);
  if (levels.length !== 2 || (column?.type === "number" && levels[0] !== 0)) return [];
  return levels.filter((level) => EVENT.test(`${level}`));
}

/** @param {Column | undefined} column */
export function guessControl(column) {
  const plain = (column?.levels ?? []).filter((level) => CONTROL.test(`${level}`));
  return plain.length === 1 ? plain : [];
}

/**
 * The columns of ids in two tables, with a name that they share if they have one.
 * @param {Dataset} trial
 * @param {Dataset} joined
 */
export function guessJoin(trial, joined) {
  const [ours, theirs] = [trial, joined].map(({ columns }) =>
    columns.map(({ name }) => name).filter((name) => ID.test(name)),
  );
  const shared = ours.find((name) => theirs.includes(name));
  return { on: shared ?? ours.at(0), key: shared ?? theirs.at(0) };
}

/** @param {NonNullable<Dataset["features"]>} features */
function guessPattern({ settings }) {
  if (settings.windows) return "window.*";
  return Object.keys(settings.references ?? {}).length > 0 ? "site.*.match.*" : "site.*.is.*";
}

/**
 * A guessed pattern follows the features when they are derived again. A chosen one stays.
 * @type {(draft: Fields, features: NonNullable<Dataset["features"]>) => void}
 */
export function guessPatternAgain(draft, features) {
  const guesses = ["window.*", "site.*.match.*"];
  if (guesses.includes(`${draft.form.patterns}`)) draft.form.patterns = [guessPattern(features)];
}

/**
 * Make a draft a screen of an alignment's windows or sites that vary among enough events to test.
 * @type {(draft: Fields, features: NonNullable<Dataset["features"]>) => void}
 */
export function guessScreen(draft, features) {
  draft.form.kind = "screen";
  draft.form.patterns = [guessPattern(features)];
  draft.min_events ??= 6;
  draft.analyses ??= 5;
}
