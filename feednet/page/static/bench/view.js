// The Bench view: the set-up form, and then the sitting that the server holds.

import { follow, get, post } from "../api.js";
import { fill } from "../dom.js";
import { SetupForm } from "./setup.js";
import { Sitting } from "./sitting.js";

const WATCHED_MS = 5000;

export function mount(root) {
  const form = new SetupForm(async (setup) => attend((await post("bench/start", setup)).task));
  let sitting;

  /** The form stays until the server has accepted it, and comes back when the sitting ends. */
  async function attend(task) {
    const own = (sitting = new Sitting(task));
    let ended;
    try {
      ended = await follow(task, (fresh, all) => {
        if (!all.bench || all.state !== "running") return;
        if (!own.element.isConnected) fill(root, own.element);
        return own.update(fresh, all);
      });
    } catch (error) {
      return own.element.isConnected ? own.lost(error.message) : form.explain(error.message);
    }
    sitting = null;
    if (own.element.isConnected) await open(own.nextDesign);
    if (ended.error) form.explain(ended.error.message);
  }

  async function open(design) {
    const state = await get("bench/");
    if (state.task) return void (sitting || attend(state.task));
    await form.refresh(state, design, !form.element.isConnected);
    if (!form.element.isConnected) fill(root, form.element);
  }

  for (const type of ["keydown", "keyup"]) {
    addEventListener(type, (event) => {
      const typing = event.target.closest?.("input, select, textarea, dialog");
      if (!root.hidden && !typing && !event.ctrlKey && !event.metaKey && !event.altKey) sitting?.key(event);
    });
  }
  setInterval(() => sitting?.tellIfWatched(), WATCHED_MS);
  return { shown: () => sitting || open() };
}
