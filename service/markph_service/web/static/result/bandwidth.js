// The controls under a curve, which rerun its analysis with nothing but the bandwidth changed.

import { byId } from "../dom.js";
import { showFaults } from "../faults.js";
import { number } from "../format.js";
import { currentPlace } from "../place.js";
import { hasCurve } from "./chart.js";

/** @typedef {(bandwidth: number | "cv" | undefined, replace: boolean) => Promise<void>} Rerun */

/** How long the slider must rest, so that a run of key presses starts one job. */
const REST_MS = 400;

const slider = byId("slider", HTMLInputElement);

/**
 * The curve on show. The slider's steps are powers of 2 about `centre`, half the interval.
 * @type {{used: number, centre: number, rerun: Rerun}}
 */
let curve;
/** Whether the slider points at a bandwidth that has not been asked for yet. */
let moved = false;
let timer = 0;
/** The job that the slider started last. The next takes its place in the browser's history. */
let slidTo = "";

const picked = () => Number((curve.centre * 2 ** slider.valueAsNumber).toPrecision(3));

function label() {
  byId("used").textContent = number(curve.used, 4);
  byId("picked").textContent = moved ? `→ ${number(picked())}` : "";
  if (!moved) slider.valueAsNumber = Math.log2(curve.used / curve.centre);
}

/** Forget a move of the slider, as when another job is opened. */
export function stopSliding() {
  clearTimeout(timer);
  moved = false;
}

/** @param {number | "cv"} [bandwidth] */
async function redraw(bandwidth, replace = false) {
  stopSliding();
  try {
    await curve.rerun(bandwidth, replace);
  } catch (error) {
    label();
    showFaults(error, byId("smoothing-field"));
  }
}

async function slide() {
  const { job } = currentPlace();
  await redraw(picked(), slidTo === job);
  if (job !== currentPlace().job) slidTo = currentPlace().job;
}

/** @type {(result: Result, rerun: Rerun) => void} */
export function showBandwidth(result, rerun) {
  const curved = result.kind === "analysis" && hasCurve(result);
  byId("smoothing").hidden = !curved;
  if (!curved) return;
  const { marks, settings, bandwidth_selection: selection } = result;
  const used = selection?.chosen ?? Number(settings.smoothing.bandwidth);
  curve = { used, centre: (marks[marks.length - 1] - marks[0]) / 2, rerun };
  label();
}

slider.addEventListener("input", () => {
  clearTimeout(timer);
  moved = true;
  label();
});
slider.addEventListener("change", () => {
  timer = setTimeout(slide, REST_MS);
});
byId("rule").addEventListener("click", () => redraw());
byId("cross-validate").addEventListener("click", () => redraw("cv"));
