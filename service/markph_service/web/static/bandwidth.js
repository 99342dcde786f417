// The bandwidth controls, which rerun the analysis on show with nothing else changed.

import { byId } from "./dom.js";
import { numberFrom } from "./form.js";

const [form, field, slider] = ["smoothing", "bandwidth", "slider"].map(byId);
let settings;
let centre; // The bandwidth at the middle of the slider, whose steps are powers of 2.

const rounded = (value) => Number(value.toPrecision(3));

export function showBandwidth(result) {
  form.hidden = !result.ve || Boolean(result.ve_by_value);
  if (form.hidden) return;
  settings = result.settings;
  const { bandwidth, interval } = settings.smoothing;
  const used = result.bandwidth_selection?.chosen ?? bandwidth;
  centre = (interval[1] - interval[0]) / 2;
  field.value = Number(used.toPrecision(4));
  slider.value = Math.log2(used / centre);
  const { transform } = settings.model.mark;
  byId("bandwidth-hint").textContent =
    `Half the width of the smoothing window${transform ? `, on the ${transform} scale` : ""}. The score tests do not depend on it.`;
}

export function onBandwidth(run) {
  const rerun = (bandwidth) => run({ ...settings, smoothing: { ...settings.smoothing, bandwidth } });
  field.addEventListener("change", () => rerun(numberFrom(field.value)));
  slider.addEventListener("input", () => (field.value = rounded(centre * 2 ** slider.value)));
  slider.addEventListener("change", () => rerun(numberFrom(field.value)));
  byId("rule").addEventListener("click", () => rerun(undefined));
  byId("cross-validate").addEventListener("click", () => rerun("cv"));
}
