// What outlives a reload, and ends with the tab. Without storage, it lasts until the reload.

const memory = new Map();

export function recall(name) {
  if (memory.has(name)) return memory.get(name);
  try {
    return JSON.parse(sessionStorage.getItem(`markph:${name}`));
  } catch {
    return null;
  }
}

export function remember(name, value) {
  memory.set(name, value);
  try {
    sessionStorage.setItem(`markph:${name}`, JSON.stringify(value));
  } catch {
    // Storage is turned off or full.
  }
}
