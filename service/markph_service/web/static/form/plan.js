// The form for planning a trial.

import { byId, fill, html, reveal } from "../dom.js";
import { clearFaults } from "../faults.js";
import { countChoices, writeControls } from "./controls.js";

export const planForm = byId("plan", HTMLFormElement);

const FIRST_DRAFT = {
  scenario: {
    attack_rate: 0.04,
    marks: { distribution: "normal", mean: 10, sd: 3 },
    efficacy: [
      { mark: 5, ve: 0.8 },
      { mark: 15, ve: 0.2 },
    ],
  },
};

/** @param {number} index */
function efficacyRow(index) {
  const pointer = `/scenario/efficacy/${index}`;
  const number = { required: index < 2 && "" };
  const mark = html("input", { ...number, name: `${pointer}/mark`, "data-type": "number" });
  const ve = html("input", {
    ...number,
    name: `${pointer}/ve`,
    "data-type": "percent",
    "data-percentages": "-10000 99.99",
  });
  return html(
    "div",
    { class: "field pairs", "data-pointer": pointer },
    html("label", {}, `Mark ${index + 1}`, mark),
    html("label", {}, `Efficacy at mark ${index + 1} (%)`, ve),
  );
}

function settle() {
  const distribution = byId("distribution", HTMLSelectElement).value;
  reveal(planForm, { [distribution]: true, moments: ["normal", "gamma"].includes(distribution) });
  countChoices(planForm);
}

/** @type {(draft: Fields) => {kind: Kind, request: Fields}} */
export function toPlanRequest(draft) {
  const { scenario = {}, ...rest } = draft;
  const marks = { distribution: byId("distribution", HTMLSelectElement).value, ...scenario.marks };
  const efficacy = Object.values(scenario.efficacy ?? {});
  return { kind: "simulation", request: { scenario: { ...scenario, marks, efficacy }, ...rest } };
}

/** @param {Fields} draft */
export function showPlan(draft = FIRST_DRAFT) {
  clearFaults(planForm);
  const rows = Object.keys(draft.scenario?.efficacy ?? {}).map((index) => Number(index) + 1);
  fill(
    byId("efficacy"),
    Array.from({ length: Math.max(2, ...rows) }, (_, i) => efficacyRow(i)),
  );
  writeControls(planForm, draft);
  settle();
}

byId("add-mark").addEventListener("click", () => {
  const row = efficacyRow(byId("efficacy").children.length);
  byId("efficacy").append(row);
  row.querySelector("input")?.focus();
});

planForm.addEventListener("input", settle);

showPlan();
