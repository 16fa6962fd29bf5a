// Controls that several views have.

import { cancel, follow, get } from "./api.js";
import { fill, h, notice } from "./dom.js";

const span = (seconds) => (seconds < 100 ? `${Math.round(seconds)} s` : `${Math.round(seconds / 60)} min`);

/** Follow a task as `follow` does, with a bar and a Cancel button in `place` while it runs. */
export async function withProgress(place, id, title, onNews = () => {}) {
  const [words, bar] = [h("span", {}, title), h("progress")];
  const stop = h("button", { class: "cancel", onclick() {
    stop.disabled = true;
    stop.textContent = "Cancelling…";
    cancel(id);
  } }, "Cancel");
  fill(place, h("div", { class: "progress", role: "status" }, words, bar, stop));
  try {
    return await follow(id, (fresh, all) => {
      if (fresh.progress) {
        const { task, share, remaining_s: left } = fresh.progress;
        words.textContent = task + (left == null ? "" : `: about ${span(left)} to go`);
        if (share) bar.value = share;
        else bar.removeAttribute("value");
      }
      return onNews(fresh, all);
    });
  } finally {
    fill(place);
  }
}

/**
 * A <select> whose value is for `Workspace.design`. Put its `caution` after it, and call its
 * `refresh()` when the view is shown. Each design is listed with the ID that its board bears.
 */
export function designChooser(attributes = {}) {
  const onScreen = () => h("option", { value: "" }, "As in the Design view");
  const select = h("select", attributes, onScreen());
  select.caution = h("div", { class: "design-caution" });
  select.refresh = async (wanted) => {
    get("designs/caution").then(({ caution }) => fill(select.caution, caution && notice("warning", caution)), () => {});
    const { designs } = await get("designs");
    const chosen = wanted ?? select.value;
    fill(select, onScreen(), Object.entries(designs).map(([name, id]) => h("option", { value: name }, `${id}: ${name}`)));
    select.value = chosen in designs ? chosen : "";
  };
  return select;
}
