// A finished job: its headline numbers, figures, tables and downloads.

import * as api from "./api.js";
import { chart } from "./chart.js";
import { button, byId, hint, html, table, warnings } from "./dom.js";
import { showFaults } from "./faults.js";
import { count, number, pEquals, percent, pValue, range, scaleOf, share } from "./format.js";

const HYPOTHESES = { no_efficacy: "No efficacy", constant_efficacy: "Constant efficacy" };
const FIGURES = {
  ve: "Efficacy, as printed",
  cv: "Cumulative efficacy",
  coefficients: "Coefficients",
  marks: "Marks by arm",
  baseline: "Baseline hazard",
  goodness_of_fit: "Goodness of fit",
  sensitivity: "Other bandwidths",
  bandwidth: "Cross-validation",
  summary: "Summary of the screen",
  power: "Rejection rates",
  estimates: "Mean estimates",
  standard_errors: "Standard errors",
  coverage: "Pointwise coverage",
};

const alphaOf = ({ settings }) => Number((1 - settings.inference.level).toFixed(12));
const headline = (...cards) => html("dl", { class: "figures" }, cards.flat());
const card = (title, value, note) =>
  html("div", {}, html("dt", {}, title), html("dd", { class: "value" }, value), html("dd", { class: "hint" }, note));

const efficacyCard = (title, fit, { settings }) =>
  fit?.ve == null
    ? card(title, "Not estimable", "")
    : card(title, percent(fit.ve), `${share(settings.inference.level)} CI ${range(fit.lower, fit.upper)}`);

/** What else shaped this result, which may not be what the form now says. */
function design({ settings: { model, where } }) {
  const kept = Object.entries(where).map(([column, values]) => `${column} = ${values.join(" or ")}`);
  return [["Rows with", kept], ["Adjusted for", model.covariates], ["Stratified by", model.strata]]
    .filter(([, names]) => names.length)
    .map(([verb, names]) => ` ${verb} ${names.join(", ")}.`);
}

function section(title, fill) {
  const details = html("details", {}, html("summary", {}, title));
  details.addEventListener("toggle", () => details.append(...fill()), { once: true });
  return details;
}

function downloader(job, label, path, name, attributes) {
  return button(label, async ({ target }) => {
    target.textContent = `${label}…`;
    try {
      await api.download(api.jobPath(job.id, path), `markph-${job.id.slice(-8)}-${name}`);
    } catch (error) {
      showFaults(error, byId("job-field"));
    }
    target.textContent = label;
  }, attributes);
}

function figure(job, name) {
  const title = FIGURES[name] ?? name;
  const image = html("img", { alt: title, onload: () => URL.revokeObjectURL(image.src) });
  const holder = html("figure", {}, html("div", { class: "row" }, ["svg", "png", "pdf"].map((format) =>
    downloader(job, format.toUpperCase(), `/figures/${name}.${format}`, `${name}.${format}`, {
      class: "link", "aria-label": `${title} as ${format.toUpperCase()}`,
    }))));
  api.fileUrl(api.jobPath(job.id, `/figures/${name}.svg`)).then(
    (url) => {
      image.src = url;
      holder.prepend(image);
    },
    (error) => showFaults(error, holder),
  );
  return holder;
}

function testCard(result, hypothesis) {
  const test = Object.values(result.tests[hypothesis]).find(({ primary }) => primary);
  const level = share(alphaOf(result));
  let note = "See the warnings.";
  if (test?.p_value != null) {
    const rejected = test.p_value <= alphaOf(result);
    note = rejected ? `Rejected at the ${level} level.` : `Not rejected at ${level}, which is not evidence that it holds.`;
  }
  return card(`Test of ${HYPOTHESES[hypothesis].toLowerCase()}`, pEquals(test?.p_value), note);
}

function analysis(job, result) {
  const { sample, settings: { model } } = result;
  const arm = (name) => `${sample.arms[name].events} of ${sample.arms[name].subjects.toLocaleString("en")}`;
  const reading = `${model.event.column} = ${model.event.values?.join(" or ")}`;
  const arms = (name) => `${arm(name)} ${name} (${model.treatment[name]?.join(", ")})`;
  const byValue = (result.ve_by_value ?? []).map((fit) => {
    const value = number(scaleOf(model.mark.transform).original(fit.mark), 6);
    return efficacyCard(`Efficacy at ${value} (${count(fit.events, "event")})`, fit, result);
  });
  const tests = Object.entries(HYPOTHESES).flatMap(([hypothesis, title]) =>
    Object.entries(result.tests[hypothesis])
      .filter(([name]) => result.ve || name.startsWith("score"))
      .map(([name, test]) => ({
        strong: test.primary,
        cells: [title, name + (test.primary ? " (primary)" : ""), test.alternative, number(test.statistic), pValue(test.p_value)],
      })));
  return {
    title: `Efficacy by ${model.mark.column}`,
    summary: [
      hint(`Events (${reading}): ${arms("treated")} and ${arms("control")}.`, design(result)),
      headline(efficacyCard("Overall efficacy", result.overall, result), Object.keys(HYPOTHESES).map((name) => testCard(result, name))),
      byValue.length > 0 && headline(byValue),
      result.ve && !result.ve_by_value && chart(result),
    ],
    details: [
      section("All tests", () => [
        table("All tests", ["Hypothesis", "Test", "Sensitive to", "Statistic", "p"], tests),
        hint("Report the primary tests. Score tests cover all marks; the others, like the curves, cover the interval alone."),
      ]),
    ],
  };
}

function screen(job, result, open) {
  const alpha = alphaOf(result);
  const strong = (mark) => mark.fwer_p_value != null && mark.fwer_p_value <= alpha;
  const tested = result.marks.filter((mark) => mark.p_value != null);
  const families = new Set(tested.map(({ family }) => family)).size > 1;
  const rows = tested.map((mark) => ({
    strong: strong(mark),
    cells: [
      mark.job_id ? button(mark.name, () => open(mark.job_id), { class: "link" }) : mark.name,
      ...(families ? [mark.family] : []),
      String(mark.events),
      ...[mark.p_value, mark.fwer_p_value, mark.holm_p_value, mark.fdr_q_value].map(pValue),
      mark.warnings.map(({ code }) => code.replaceAll("_", " ")).join(", "),
    ],
  }));
  const untested = result.marks.filter((mark) => mark.p_value == null);
  return {
    title: `Screen of ${count(result.marks.length, "mark")}`,
    summary: [
      hint(`Ranked by ${result.settings.test}. A large p-value is not evidence that the hypothesis holds.`, design(result)),
      headline(
        efficacyCard("Overall efficacy", result.overall, result),
        card(`Family-wise p ≤ ${alpha}`, `${tested.filter(strong).length} of ${tested.length}`, "Step-down max-T"),
        card(`q ≤ ${alpha}`, `${tested.filter((mark) => mark.fdr_q_value <= alpha).length} of ${tested.length}`, "Benjamini–Hochberg"),
      ),
      table("Ranking", ["Mark", ...(families ? ["Family"] : []), "Events", "p", "Family-wise p", "Holm p", "q", "Warnings"], rows),
      ...warnings(untested.map(({ name, error }) => ({ message: `${name} could not be tested: ${error}` }))),
    ],
    shown: "summary",
  };
}

const simulation = (job, result) => ({
  title: `Simulation of ${count(result.replicates, "trial")}`,
  summary: [hint(`${count(result.subjects, "subject")} each, with ${number(result.mean_events)} events on average.`)],
  shown: "power",
});

/** Draw a job's result. `open` is called with the id of a screened mark's own job. */
export function showResult(job, result, open) {
  const { title, summary, details = [], shown } = { analysis, screen, simulation }[result.kind](job, result, open);
  byId("summary").replaceChildren(html("h3", {}, title), ...summary.filter(Boolean), ...(shown ? [figure(job, shown)] : []));
  byId("downloads").replaceChildren(
    downloader(job, "Download report", "/report", "report.html", { class: "main" }),
    downloader(job, "CSV", "/result.csv", "result.csv"),
    downloader(job, "JSON", "/result", "result.json"),
  );
  const others = Object.keys(job.links.figures ?? {}).filter((name) => name !== shown);
  byId("details").replaceChildren(
    ...warnings(result.warnings),
    ...details,
    ...others.map((name) => section(`Figure: ${FIGURES[name] ?? name}`, () => [figure(job, name)])),
  );
  byId("result").hidden = false;
}
