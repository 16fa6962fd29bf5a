// The tabs. A view's `mount(root)` runs when it is first shown, and may return {shown, hidden}.

import { settings } from "./api.js";
import { showAlert } from "./dom.js";
import { watchDrops } from "./files/drops.js";

const NAMES = ["design", "bench", "files"];
const views = new Map();
let current;

async function show() {
  const name = NAMES.find((each) => location.hash === `#${each}`) ?? NAMES[0];
  const last = current;
  current = name;
  for (const each of NAMES) {
    document.getElementById(`view-${each}`).hidden = each !== name;
    document.getElementById(`tab-${each}`).ariaCurrent = each === name ? "page" : null;
  }
  if (!views.has(name)) {
    const root = document.getElementById(`view-${name}`);
    views.set(name, import(`./${name}/view.js`).then((view) => view.mount(root)));
  }
  (await views.get(last))?.hidden?.();
  const view = await views.get(name);
  if (current === name) view?.shown?.();
}

addEventListener("unhandledrejection", (event) => {
  showAlert(event.reason.message);
  if (event.reason.name === "Problem") event.preventDefault();
});
watchDrops(async (files, adds) => {
  if (current !== "files") {
    history.pushState(null, "", "#files");
    await show();
  }
  (await views.get("files")).receive(files, adds);
});
addEventListener("hashchange", show);
document.getElementById("folder").textContent = settings.folder;
show();
