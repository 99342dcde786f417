// First guesses at what the columns mean. The user sees each before anything runs.

const CONTROL = /^(0|false|no|n|(.*[\s_-])?(placebo|control|ctrl|pbo)([\s_-].*)?)$/i;
const EVENT = /^(1|true|yes|y|event|infected|dead|died|case)$/i;

function named(columns, ...patterns) {
  for (const pattern of patterns) {
    const found = columns.find((column) => pattern.test(column.name));
    if (found) return found;
  }
  return undefined;
}

/** Values for the form's column fields. */
export function guessColumns(columns) {
  const left = new Set(columns);
  const take = (fits, ...patterns) => {
    const found = named([...left].filter(fits), ...patterns);
    left.delete(found);
    return found ? [found.name] : [];
  };
  const numeric = (column) => column.type === "number" && column.distinct > 2;
  const few = (column) => column.distinct > 1 && column.distinct <= 8;
  const where = take((column) => column.distinct > 1 && column.levels, /^paramcd$/i);
  const entry = take(numeric, /^(t?start|entry)$/i);
  const subject = entry.length ? take(() => true, /^(u?subj(ect)?_?id|id|subject|pt?id)$/i) : [];
  const time = take(numeric, /^(aval|f?time|t?stop|days|futime)$/i, /time|surv|day|week|month|year|follow/i);
  const event = take(few, /^(cnsr|event|status|infected|delta)$/i, /event|infect|status|case|fail|death/i);
  const treatment = take(few, /^(arm|trt|trtp|trt01p|tx|treatment|vaccine)$/i, /treat|trt|arm|vacc|group|^rx/i);
  const mark = take((column) => column.distinct > 1, /^(mark|distance)$/i, /mark|dist|ic[58]0|hamming/i);
  return { where, entry, subject, time, event, treatment, mark };
}

/** The values that plainly mean an event. A status of 1 or 2 is the user's to explain. */
export function guessEvents(column) {
  const levels = column?.levels ?? [];
  if (/^cnsr$/i.test(column?.name)) return levels.filter((level) => level === 0);
  if (levels.length !== 2 || (column.type === "number" && levels[0] !== 0)) return [];
  return levels.filter((level) => EVENT.test(level));
}

export function guessControl(column) {
  const plain = (column?.levels ?? []).filter((level) => CONTROL.test(level));
  return plain.length === 1 ? plain : [];
}
