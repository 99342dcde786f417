// A request as a command for a POSIX shell. The API key is never written out.

import { recall } from "./session.js";

const quote = (text) => `'${text.replaceAll("'", "'\\''")}'`;

export function curlCommand(kind, request) {
  const body = JSON.stringify(request, (_, value) => value ?? undefined)
    .replace(/[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return [
    `curl ${quote(new URL(`v1/${kind}`, location.href).href)}`,
    recall("key") && '-H "Authorization: Bearer $MARKPH_API_KEY"',
    "-H 'Content-Type: application/json' -H 'Prefer: wait=60'",
    `-d ${quote(body)}`,
  ].filter(Boolean).join(" \\\n  ");
}
