// A request as a command for a POSIX shell. The API key is never written out.

import { byId } from "../dom.js";
import { recall } from "../session.js";

/** @param {string} text */
const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

/** @type {(route: string, request: Fields) => void} */
export function showCommand(route, request) {
  const body = JSON.stringify(request, (_, value) => value ?? undefined).replace(
    /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const lines = [
    `curl ${quote(new URL(route, location.href).href)}`,
    recall("key") && '-H "Authorization: Bearer $MARKPH_API_KEY"',
    "-H 'Content-Type: application/json' -H 'Prefer: wait=60'",
    `-d ${quote(body)}`,
  ];
  byId("curl").textContent = lines.filter(Boolean).join(" \\\n  ");
  byId("command").hidden = false;
}
