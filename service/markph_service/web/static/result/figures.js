// A job's files: the service's figures, and buttons that download.

import * as api from "../api.js";
import { all, button, byId, fill, html } from "../dom.js";
import { clearFaults, showFaults } from "../faults.js";
import * as numbers from "../form/numbers.js";
import { recall, remember } from "../session.js";

const options = byId("figure-options", HTMLFormElement);
const [section, preview] = [byId("figure-section", HTMLDetailsElement), byId("figure-preview")];
/** What the options were chosen for. */
let subject = "";
/**
 * Draws the figure that shows the options' effect, where the result's own chart does not.
 * @type {(() => HTMLElement) | undefined}
 */
let drawPreview;

/** @type {(place: Place, file: string, query?: string[][]) => string} */
const pathOf = ({ job, screen }, file, query = []) =>
  api.jobPath(
    job,
    `/${file}?${new URLSearchParams(screen ? [...query, ["screen", screen]] : query)}`,
  );

const typedOptions = () =>
  [...new FormData(options)]
    .map(([name, value]) => [name, `${value}`.trim()])
    .filter(([, value]) => value);

const figureQuery = () =>
  typedOptions().map(([name, value]) => [
    name,
    ["xlim", "ylim"].includes(name) ? numbers.limits(value).join() : value,
  ]);

/** @type {(job: string, label: string, name: string, path: () => string, attributes?: Attributes) => HTMLElement} */
function downloader(job, label, name, path, attributes) {
  const save = async () => {
    element.textContent = `${label}…`;
    const field = element.closest("figure") ?? byId("downloads-field");
    clearFaults(field);
    try {
      await api.download(path(), `markph-${job.slice(-8)}-${name}`);
    } catch (error) {
      showFaults(error, field);
    }
    element.textContent = label;
  };
  const element = button(label, save, attributes);
  return element;
}

/** @param {Place} place */
export const downloads = (place) => [
  downloader(
    place.job,
    "Download report",
    "report.html",
    () => pathOf(place, "report", figureQuery()),
    { class: "main" },
  ),
  downloader(place.job, "Word", "report.docx", () =>
    pathOf(place, "report", [...figureQuery(), ["format", "docx"]]),
  ),
  downloader(place.job, "LaTeX", "tables.tex", () => pathOf(place, "report", [["format", "tex"]])),
  downloader(place.job, "CSV", "result.csv", () => pathOf(place, "result.csv")),
  downloader(place.job, "JSON", "result.json", () => pathOf(place, "result")),
];

/** @type {(place: Place, described: Findings["figures"][number]) => HTMLElement} */
export function figure(place, { name, title, caption }) {
  /** @param {string} format */
  const path = (format) => pathOf(place, `figures/${name}.${format}`, figureQuery());
  const formats = ["svg", "png", "pdf"].map((format) =>
    downloader(place.job, format.toUpperCase(), `${name}.${format}`, () => path(format), {
      class: "link",
      "aria-label": `${title} as ${format.toUpperCase()}`,
    }),
  );
  const picture = html("div", { class: "picture" }, "Drawing…");
  const draw = async () => {
    const asked = path("svg");
    try {
      const src = await api.fileUrl(asked);
      clearFaults(holder);
      const onload = () => URL.revokeObjectURL(src);
      if (asked === path("svg")) fill(picture, html("img", { src, alt: title, onload }));
    } catch (error) {
      if (asked !== path("svg")) return;
      fill(picture);
      const refused = api.hasStatus(error, 422);
      if (refused) showFaults(error, byId("figure-options-field"), { quietly: true });
      // The preview stands right under that field.
      if (!(refused && preview.contains(holder))) showFaults(error, holder, { quietly: true });
    }
  };
  const holder = html(
    "figure",
    { onrestyle: draw },
    picture,
    html("figcaption", { class: "hint" }, caption),
    html("div", { class: "row" }, formats),
  );
  draw();
  return holder;
}

/**
 * Bring back the options last chosen for this mark of this file. Another's would mislabel it.
 * @param {Job} job
 * @param {() => HTMLElement} [previewer]
 */
export function showFigureOptions({ kind, mark, dataset_name: file }, previewer) {
  subject = JSON.stringify([kind, mark, file]);
  const chosen = Object.fromEntries(recall("figures")?.[subject] ?? []);
  for (const control of options.querySelectorAll("input")) {
    if (control.type === "checkbox") control.checked = control.name in chosen;
    else control.value = chosen[control.name] ?? "";
  }
  countOptions();
  drawPreview = previewer;
  byId("chart-note").hidden = !previewer;
  showPreview();
}

function showPreview() {
  fill(preview, section.open && drawPreview?.());
}

function countOptions() {
  const made = typedOptions().length;
  byId("figure-count").textContent = made ? `${made} set` : "";
}

section.addEventListener("toggle", showPreview);

options.addEventListener("input", () => {
  clearFaults(byId("figure-options-field"));
  countOptions();
  remember("figures", { ...recall("figures"), [subject]: typedOptions() });
});

options.addEventListener("change", () => {
  for (const each of all(byId("result"), "figure")) each.dispatchEvent(new Event("restyle"));
});
