// Taking the trial, and an alignment or second table beside it: by choice, by drop or as the example.

import * as api from "../api.js";
import { byId } from "../dom.js";
import { readControls } from "../form/controls.js";
import { guessJoin, guessModel, guessPatternAgain, guessScreen } from "../form/guess.js";
import { modelForm, showModel } from "../form/model.js";
import { deriveWith, offerFeatures, onFeatures, showRules } from "./features.js";
import { Slot } from "./slot.js";
import { setTables, tables } from "./tables.js";

const ALIGNMENT =
  /\.(fasta|fa|fas|faa|fna|afa|aln|phy|phylip|nex|nexus|nxs|sto|stk|stockholm|meg|a2m|a3m)(\.gz)?$/i;
const EXAMPLE_ALIGNMENT = "example.fasta";

const beside = byId("beside", HTMLDetailsElement);
const remove = byId("remove");

/**
 * The form's choices, set aside while a table is read again or features are yet to be derived.
 * @type {{columns: string, draft: Fields} | undefined}
 */
let aside;

/** @param {Dataset} dataset */
const namesOf = ({ columns }) => JSON.stringify(columns.map(({ name }) => name));

function setFormAside() {
  if (tables.trial && !modelForm.hidden) {
    aside = { columns: namesOf(tables.trial), draft: readControls(modelForm) };
  }
  showModel();
}

/** The model's choices, also while its form waits. */
export const currentDraft = () => (modelForm.hidden ? aside?.draft : readControls(modelForm));

/**
 * Show a draft for the tables that are held, or keep it until their features have been derived.
 * @param {Fields} [draft]
 */
export function resume(draft) {
  if (tables.trial && draft) aside = { columns: namesOf(tables.trial), draft };
  useTables(tables.trial, tables.joined);
}

/**
 * The form waits until every file has become a table, so that nothing runs without one of them.
 * @type {(trial?: Dataset, joined?: Dataset) => void}
 */
function useTables(trial, joined) {
  setFormAside();
  setTables(trial, joined);
  beside.hidden = !trial && remove.hidden;
  if (trial && (joined || remove.hidden)) {
    const draft = aside?.columns === namesOf(trial) ? aside.draft : guessModel(trial.columns);
    if (joined && !draft.join) {
      draft.join = guessJoin(trial, joined);
      if (joined.features) guessScreen(draft, joined.features);
    } else if (joined?.features) {
      guessPatternAgain(draft, joined.features);
    }
    showModel(draft);
  }
  dispatchEvent(new Event("new-tables"));
}

/** @type {(slot: Slot, detail: string) => void} */
const refuse = (slot, detail) => slot.fail(new api.ApiError(422, { detail }));

const trialSlot = new Slot(byId("trial"), ([trial]) => {
  useTables(trial?.alignment ? undefined : trial, tables.joined);
  dispatchEvent(new Event("new-trial"));
  if (!trial?.alignment) return;
  refuse(trialSlot, "This is an alignment. Give the trial here, then add its alignment below.");
});

const besideSlot = new Slot(byId("second"), (datasets) => {
  const aligned = datasets.every(({ alignment }) => alignment);
  offerFeatures(aligned ? datasets : []);
  useTables(tables.trial, !aligned && datasets.length === 1 ? datasets[0] : undefined);
  if (aligned || datasets.length === 1) return;
  refuse(
    besideSlot,
    "Give one second table, or several alignments of one protein. Remove the others.",
  );
});

export const alignmentIds = () =>
  besideSlot.datasets.filter(({ alignment }) => alignment).map(({ id }) => id);

/** @type {(joined?: Dataset, alignments?: Dataset[]) => void} */
function holdBeside(joined, alignments = []) {
  besideSlot.hold(alignments.length || !joined ? alignments : [joined]);
  offerFeatures(alignments, joined);
  const { settings, pathogens } = joined?.features ?? {};
  showRules({ ...settings, ...(pathogens ? { several: "all" } : {}) });
  remove.hidden = !besideSlot.datasets.length;
}

/**
 * Put stored tables in place of those on the page, and leave the form to the caller.
 * @type {(trial?: Dataset, joined?: Dataset, alignments?: Dataset[]) => void}
 */
export function holdTables(trial, joined, alignments) {
  showModel();
  aside = undefined;
  if (!trial || trial.id !== tables.trial?.id) trialSlot.hold(trial ? [trial] : []);
  if (!joined || joined.id !== tables.joined?.id) {
    holdBeside(joined, alignments);
    beside.open = !remove.hidden;
  }
  beside.hidden = !trial;
  setTables(trial, joined);
}

/** @param {unknown} error */
export const failTrial = (error) => trialSlot.fail(error);

/** @param {File[]} files */
async function takeBeside(files) {
  if (!files.length) return;
  setFormAside();
  if (aside) aside.draft.join = undefined;
  // The example and its rules are no part of the user's own alignment.
  const names = [...files, ...besideSlot.datasets].map(({ name }) => name);
  if (names.includes(EXAMPLE_ALIGNMENT)) holdBeside();
  remove.hidden = false;
  beside.open = true;
  await besideSlot.add(files);
}

/**
 * The first file that is not named like an alignment is a new trial. The others go beside it.
 * @param {File[]} files
 */
function takeFiles(files) {
  const trial = files.find(({ name }) => !ALIGNMENT.test(name));
  if (trial && tables.trial) holdTables();
  if (trial) {
    trialSlot.hold([]);
    trialSlot.add([trial]);
  }
  takeBeside(files.filter((file) => file !== trial));
}

/** @param {string} name */
const exampleFile = async (name) => [new File([await (await api.call(name)).blob()], name)];

onFeatures((features) => useTables(tables.trial, features));

for (const [id, take] of Object.entries({ file: takeFiles, "second-file": takeBeside })) {
  const input = byId(id, HTMLInputElement);
  input.addEventListener("change", () => {
    take([...(input.files ?? [])]);
    input.value = ""; // So that the same file, once mended, can be chosen again.
  });
}

byId("example").addEventListener("click", () =>
  exampleFile("example.csv").then(takeFiles, failTrial),
);

byId("example-alignment").addEventListener("click", async () => {
  try {
    /** @type {Fields} */
    const rules = await api.json("example-features.json");
    await takeBeside(await exampleFile(EXAMPLE_ALIGNMENT));
    if (!byId("features").hidden) deriveWith(rules);
  } catch (error) {
    besideSlot.fail(error);
  }
});

remove.addEventListener("click", () => {
  holdBeside();
  useTables(tables.trial);
});

for (const type of /** @type {const} */ (["dragover", "dragleave", "drop"])) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    if (!byId("drop").checkVisibility()) return;
    const second = event.target instanceof Node && beside.contains(event.target);
    byId("drop").classList.toggle("dragging", type === "dragover" && !second);
    byId("second-drop").classList.toggle("dragging", type === "dragover" && second);
    if (type === "drop") (second ? takeBeside : takeFiles)([...event.dataTransfer.files]);
  });
}
