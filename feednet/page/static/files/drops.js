// Files that are dropped anywhere on the page, or chosen. Each comes as {path, file}.

import { h } from "../dom.js";

const MOST_FILES = 2000;
const hidden = (path) => /(^|\/)(\.|~\$)/.test(path);
const holdsFiles = (event) => event.dataTransfer?.types.includes("Files");

async function collect(entry, found) {
  if (hidden(entry.name)) return;
  if (entry.isFile) {
    found.push({ path: entry.fullPath.slice(1), file: await new Promise((...ends) => entry.file(...ends)) });
    if (found.length > MOST_FILES) throw new Error(`That is over ${MOST_FILES} files. Drop the measurement's own folder.`);
    return;
  }
  // A folder's entries come some at a time.
  const reader = entry.createReader();
  for (let some; (some = await new Promise((...ends) => reader.readEntries(...ends))).length; ) {
    for (const each of some) await collect(each, found);
  }
}

async function dropped(transfer) {
  // The browser empties the list as soon as the event is over.
  const items = [...transfer.items].filter((item) => item.kind === "file").map((item) => [item.webkitGetAsEntry(), item.getAsFile()]);
  const found = [];
  for (const [entry, file] of items) {
    if (entry) await collect(entry, found);
    else found.push({ path: file.name, file });
  }
  return found;
}

export const chosen = (input) =>
  [...input.files].map((file) => ({ path: file.webkitRelativePath || file.name, file })).filter(({ path }) => !hidden(path));

/** `receive(files, adds)` gets a promise of the files, and whether they fell on a [data-adds]. */
export function watchDrops(receive) {
  const words = h("span");
  const veil = document.body.appendChild(h("div", { id: "files-veil", hidden: true }, words));
  const adds = (event) => Boolean(event.target.closest?.("[data-adds]"));
  addEventListener("dragover", (event) => {
    if (!holdsFiles(event)) return;
    // Without this, the browser would show the file in place of the page.
    event.preventDefault();
    words.textContent = adds(event) ? "Drop to add to these files" : "Drop to compare with the design";
    veil.hidden = false;
  });
  addEventListener("dragleave", (event) => (veil.hidden ||= !event.relatedTarget));
  addEventListener("pointermove", () => (veil.hidden = true));
  addEventListener("drop", (event) => {
    veil.hidden = true;
    if (!holdsFiles(event)) return;
    event.preventDefault();
    const files = dropped(event.dataTransfer);
    files.catch(() => {}); // The receiver shows the error, but may first have to load.
    receive(files, adds(event));
  });
}
