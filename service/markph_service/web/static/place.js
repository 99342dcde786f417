// The address's fragment names the job on show. #JOB/SCREEN also names its mark's screen, for a job
// that was stored without it.

/** @returns {Place} */
export function currentPlace() {
  const [job, screen] = location.hash.slice(1).split("/");
  return { job, screen };
}

/** @param {Place} place */
export const addressOf = ({ job }) => (job ? `#${job}` : location.pathname);

/**
 * Change the address without opening what it names.
 * @param {Place} place
 * @param {boolean} [replace] Whether Back should skip the address that is left.
 */
export function moveTo(place, replace = false) {
  const address = new URL(addressOf(place), location.href).href;
  if (address !== location.href) history[replace ? "replaceState" : "pushState"](null, "", address);
}
