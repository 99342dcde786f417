// A place on the page for uploaded files: it says how they were read, and can read them again.

import { warnings } from "../advice.js";
import * as api from "../api.js";
import { byId, fill, hint, html } from "../dom.js";
import { clearFaults, showFaults } from "../faults.js";
import { count } from "../format.js";

const LISTS = ["missing", "missing_in", "text", "numbers"];

/** @param {Dataset} dataset */
function howRead(dataset) {
  const { rows, alignment, features, skipped_rows: skipped } = dataset;
  if (alignment) {
    return [count(rows, `${alignment.kind} sequence`), count(alignment.columns, "column")];
  }
  if (features) return [count(features.count, "feature"), count(rows, "subject")];
  return [
    count(rows, "row"),
    count(dataset.columns.length, "column"),
    dataset.file_format,
    dataset.encoding,
    dataset.sheet && `sheet ${dataset.sheet}`,
    dataset.decimal === "," && "decimal commas",
    skipped && `${count(skipped, "line")} above the header skipped`,
  ];
}

/** @param {Dataset} dataset */
export const describe = (dataset) => [
  html("p", {}, html("b", {}, dataset.name ?? "Unnamed data")),
  hint(howRead(dataset).filter(Boolean).join(" · ")),
  ...warnings(dataset.warnings.map(({ message, mentions }) => ({ text: message, mentions }))),
];

export class Slot {
  /** @type {File[]} */
  #files = [];
  #uploading = new AbortController();
  #status = html("div", { role: "status" });
  #faults = html("div", { class: "field" });
  #options = html("form", { class: "pairs reading" });
  #details = html(
    "details",
    { hidden: "" },
    html("summary", {}, "Read it differently"),
    this.#options,
  );
  #onChange;

  /**
   * @param {HTMLElement} holder
   * @param {(datasets: Dataset[]) => void} onChange Gets none while files are being read.
   */
  constructor(holder, onChange) {
    this.#onChange = onChange;
    this.#options.append(byId("reading", HTMLTemplateElement).content.cloneNode(true));
    this.#options.addEventListener("change", () => this.#upload());
    holder.append(this.#faults, this.#status, this.#details);
  }

  /** @param {File[]} files */
  async take(files) {
    if (!files.length) return;
    this.#files = files;
    this.#options.reset();
    await this.#upload();
  }

  /**
   * Show datasets that are stored already. Their files are not at hand to be read again.
   * @param {Dataset[]} datasets
   */
  hold(datasets) {
    this.#begin();
    this.#details.hidden = true;
    fill(this.#status, datasets.flatMap(describe));
  }

  /** @param {unknown} error */
  fail(error) {
    showFaults(error, this.#faults);
  }

  #begin() {
    this.#uploading.abort();
    this.#uploading = new AbortController();
    clearFaults(this.#faults);
    return this.#uploading.signal;
  }

  #query() {
    return [...new FormData(this.#options)].flatMap(([name, value]) =>
      (LISTS.includes(name) ? `${value}`.split(",") : [`${value}`])
        .map((item) => [name, item.trim()])
        .filter(([, item]) => item),
    );
  }

  async #upload() {
    const signal = this.#begin();
    this.#details.hidden = false;
    fill(this.#status, hint(`Reading ${this.#files.map(({ name }) => name).join(", ")}…`));
    this.#onChange([]);
    try {
      const datasets = [];
      for (const file of this.#files) datasets.push(await api.upload(file, this.#query(), signal));
      fill(this.#status, datasets.flatMap(describe));
      this.#offerSheets(datasets[0]);
      this.#onChange(datasets);
    } catch (error) {
      if (signal.aborted) return;
      fill(this.#status);
      this.fail(error);
    }
  }

  /** @param {Dataset} dataset */
  #offerSheets({ sheets, alignment }) {
    const input = this.#options.querySelector("[name=sheet]");
    const list = html("datalist", { id: `${this.#details.parentElement?.id}-sheets` });
    this.#options.querySelector("datalist")?.remove();
    this.#options.append(
      fill(
        list,
        sheets.map((name) => new Option(name)),
      ),
    );
    input?.setAttribute("list", list.id);
    if (sheets.length > 1) this.#details.open = true;
    this.#details.hidden = Boolean(alignment);
  }
}
