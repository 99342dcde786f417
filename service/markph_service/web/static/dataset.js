// Taking a file, by choice, by drop or as the example, and saying how it was read.

import * as api from "./api.js";
import { byId, hint, html, warnings } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";
import { fillForm } from "./form.js";
import { count } from "./format.js";
import { recall, remember } from "./session.js";

const reading = byId("reading-form");
let file;
let uploading;

function show(dataset) {
  const how = [
    count(dataset.rows, "row"),
    count(dataset.columns.length, "column"),
    dataset.format,
    dataset.encoding,
    dataset.sheet && `sheet ${dataset.sheet}`,
    dataset.decimal === "," && "decimal commas",
    dataset.skipped_rows && `${count(dataset.skipped_rows, "line")} above the header skipped`,
  ];
  byId("dataset").replaceChildren(
    html("p", {}, html("b", {}, dataset.name ?? "Dataset")),
    hint(how.filter(Boolean).join(" · ")),
    ...warnings(dataset.warnings),
  );
  const sheets = dataset.sheets.map((name) => new Option(name, name, false, name === dataset.sheet));
  reading.elements.sheet.replaceChildren(...sheets);
  reading.elements.sheet.parentElement.hidden = sheets.length < 2;
  if (sheets.length > 1) byId("reading").open = true;
  remember("dataset", dataset.id);
  fillForm(dataset);
}

async function upload() {
  uploading?.abort();
  uploading = new AbortController();
  clearFaults(byId("file-field"));
  byId("model").hidden = true;
  byId("reading").hidden = false;
  byId("dataset").replaceChildren(hint(`Reading ${file.name}…`));
  remember("dataset", null);
  dispatchEvent(new Event("new-data"));
  const options = Object.fromEntries([...new FormData(reading)].filter(([, value]) => value));
  try {
    show(await api.upload(file, options, uploading.signal));
  } catch (error) {
    if (error.name !== "AbortError") byId("dataset").replaceChildren();
    showFaults(error, byId("file-field"));
  }
}

function take(chosen) {
  if (!chosen) return;
  file = chosen;
  reading.reset();
  reading.elements.sheet.replaceChildren();
  upload();
}

/** Bring back the dataset of before a reload, unless it has been deleted since. */
export async function restoreDataset() {
  const id = recall("dataset");
  if (!id) return;
  try {
    const dataset = await api.json(`v1/datasets/${encodeURIComponent(id)}`);
    if (recall("dataset") === id) show(dataset);
  } catch (error) {
    if (error.status === 404) remember("dataset", null);
    showFaults(error, byId("file-field"));
  }
}

byId("file").addEventListener("change", ({ target }) => {
  take(target.files[0]);
  target.value = ""; // So that the same file, once mended, can be chosen again.
});

byId("example").addEventListener("click", async () => {
  try {
    take(new File([await (await api.call("example.csv")).blob()], "example.csv"));
  } catch (error) {
    showFaults(error, byId("file-field"));
  }
});

reading.addEventListener("change", upload);

for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    if (type === "drop") take(event.dataTransfer.files[0]);
  });
}
