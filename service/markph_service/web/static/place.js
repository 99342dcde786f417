// The address's fragment names the job on show: #JOB, or #JOB/SCREEN for a mark of a screen.

import { recall, remember } from "./session.js";

/** @returns {Place} */
export function currentPlace() {
  const [job, screen] = location.hash.slice(1).split("/");
  return { job, screen };
}

/** @param {Place} place */
export const addressOf = ({ job, screen = recall("screens")?.[job] }) =>
  job ? `#${job}${screen ? `/${screen}` : ""}` : location.pathname;

/**
 * Change the address without opening what it names.
 * @param {Place} place
 * @param {boolean} [replace] Whether Back should skip the address that is left.
 */
export function moveTo(place, replace = false) {
  if (place.screen) remember("screens", { ...recall("screens"), [place.job]: place.screen });
  const address = new URL(addressOf(place), location.href).href;
  if (address !== location.href) history[replace ? "replaceState" : "pushState"](null, "", address);
}
