// A place on the page for uploaded files: it says how they were read, and can read them again.

import { warnings } from "../advice.js";
import * as api from "../api.js";
import { button, byId, fill, hint, html } from "../dom.js";
import { clearFaults, showFaults } from "../faults.js";
import { count } from "../format.js";

const LISTS = ["missing", "missing_in", "text", "numbers"];

/** @param {Dataset} dataset */
function howRead(dataset) {
  const { rows, alignment, features, skipped_rows: skipped } = dataset;
  if (alignment) {
    return [count(rows, `${alignment.kind} sequence`), count(alignment.columns, "column")];
  }
  if (features) return [count(features.count, "feature"), count(features.subjects, "subject")];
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

/** @param {Dataset} dataset */
const hasNoOptions = ({ features, alignment, warnings }) =>
  features || (alignment && !warnings.length);

/**
 * A file with no dataset is yet to be read, and a dataset with no file was stored earlier.
 * @typedef {{file?: File, dataset?: Dataset, failed?: boolean}} Item
 */

export class Slot {
  /** @type {Item[]} */
  #items = [];
  #uploading = new AbortController();
  #status = html("div", { role: "status" });
  #faults = html("div", { class: "field" });
  #options = html("form", { class: "pairs reading", "data-shown-by": "Read it differently" });
  #notAtHand = hint("The page no longer has this file. Choose it again to change how it is read.");
  #details = html(
    "details",
    { hidden: "" },
    html("summary", {}, "Read it differently"),
    this.#notAtHand,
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
    this.#options.addEventListener("change", () => {
      this.#items = this.#items.map((item) => (item.file ? { file: item.file } : item));
      this.#upload();
    });
    holder.append(this.#faults, this.#status, this.#details);
  }

  get datasets() {
    return this.#items.flatMap(({ dataset }) => dataset ?? []);
  }

  /**
   * Read files, after those that are here. One that could not be read gives way to them.
   * @param {File[]} files
   */
  async add(files) {
    const kept = this.#items.filter(({ failed }) => !failed);
    if (!kept.length) this.#options.reset();
    this.#items = [...kept, ...files.map((file) => ({ file }))];
    await this.#upload();
  }

  /**
   * Show datasets that are stored already, in place of all that is here.
   * @param {Dataset[]} datasets
   */
  hold(datasets) {
    this.#begin();
    this.#items = datasets.map((dataset) => ({ dataset }));
    this.#draw();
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

  /** @param {Item} item */
  #describe(item) {
    const { file, dataset, failed } = item;
    const name = dataset?.name ?? file?.name;
    const remove = () => {
      this.#items = this.#items.filter((other) => other !== item);
      this.#upload();
    };
    return [
      ...(dataset
        ? describe(dataset)
        : [hint(failed ? `${name} was not read.` : `Reading ${name}…`)]),
      this.#items.length > 1 && button(`Remove ${name}`, remove, { class: "link writes" }),
    ];
  }

  #draw() {
    fill(
      this.#status,
      this.#items.flatMap((item) => this.#describe(item)),
    );
    const atHand = this.#items.some(({ file }) => file);
    this.#notAtHand.hidden = atHand;
    this.#options.hidden = !atHand;
    this.#details.hidden = this.#items.every(({ dataset }) => dataset && hasNoOptions(dataset));
  }

  async #upload() {
    const signal = this.#begin();
    for (const item of this.#items) item.failed = false;
    this.#draw();
    this.#onChange([]);
    for (const item of this.#items) {
      if (item.dataset || !item.file) continue;
      try {
        item.dataset = await api.upload(item.file, this.#query(), signal);
        this.#offerSheets(item.dataset);
      } catch (error) {
        if (signal.aborted) return;
        item.failed = true;
        this.fail(error);
      }
      this.#draw();
    }
    if (!this.#items.some(({ failed }) => failed)) this.#onChange(this.datasets);
  }

  /** @param {Dataset} dataset */
  #offerSheets({ sheets }) {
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
  }
}
