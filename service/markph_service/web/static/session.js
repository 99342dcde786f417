// What outlives a reload, and ends with the tab. Without storage, it lasts until the reload.

/**
 * @typedef {object} Session
 * @property {string} key The API key.
 * @property {{job: string} & import("./form/inputs.js").Edits} edits
 *   The forms as they were left, and the job that was on show.
 * @property {{job: string, first: number, search: string, opened?: string}} ranking
 *   Where the last one was left, and the mark that was opened from it.
 * @property {Record<string, string[][]>} figures The figure options, by what they were chosen for.
 */

const memory = new Map();

/**
 * @template {keyof Session} Name
 * @param {Name} name
 * @returns {Session[Name] | null}
 */
export function recall(name) {
  if (memory.has(name)) return memory.get(name);
  try {
    return JSON.parse(sessionStorage.getItem(`markph:${name}`) ?? "null");
  } catch {
    return null;
  }
}

/**
 * @template {keyof Session} Name
 * @param {Name} name
 * @param {Session[Name]} value
 */
export function remember(name, value) {
  memory.set(name, value);
  try {
    sessionStorage.setItem(`markph:${name}`, JSON.stringify(value));
  } catch {
    // Storage is turned off or full.
  }
}

export function forgetAll() {
  memory.clear();
  try {
    const names = Object.keys(sessionStorage).filter((name) => name.startsWith("markph:"));
    for (const name of names) sessionStorage.removeItem(name);
  } catch {
    // Storage is turned off.
  }
}
