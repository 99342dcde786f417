// Signing in and out with an API key, and hiding what a key that may only read cannot do.

import { ApiError } from "./api.js";
import { byId } from "./dom.js";
import { clearFaults, showFaults } from "./faults.js";
import { forgetAll, recall, remember } from "./session.js";

const [form, key] = [byId("key-form"), byId("key", HTMLInputElement)];

function askForKey() {
  form.hidden = false;
  key.focus();
}

function showReadOnly() {
  document.body.classList.add("read-only");
  byId("access").hidden = false;
  byId("editable").toggleAttribute("disabled", true);
}

export const mayWrite = () => byId("access").hidden;

/**
 * Load the page afresh, so that nothing of one key's work is left for the next.
 * @param {string} [newKey]
 */
function startAfresh(newKey) {
  forgetAll();
  if (newKey) remember("key", newKey);
  else history.replaceState(null, "", location.pathname);
  location.reload();
}

/**
 * Call `start` now, and again with each key that is given. It says whether it was let in.
 * @param {() => Promise<boolean>} start
 */
export function signIn(start) {
  let admitted = false;
  const enter = async () => {
    admitted = await start();
    byId("sign-out").hidden = !(admitted && recall("key"));
    return admitted;
  };
  addEventListener("key-needed", askForKey);
  addEventListener("read-only", showReadOnly);
  for (const id of ["other-key", "sign-out"]) {
    byId(id).addEventListener("click", () => startAfresh());
  }
  form.addEventListener("submit", async () => {
    // The last key was revoked while its work was on show.
    if (admitted) return startAfresh(key.value.trim());
    forgetAll();
    remember("key", key.value.trim());
    clearFaults();
    if (await enter()) {
      key.value = "";
      form.hidden = true;
      byId("file").focus();
    } else {
      showFaults(new ApiError(401, { detail: "That key was not accepted." }), byId("key-field"));
    }
  });
  enter();
}
