// The project's file: opening, saving, and noticing that another program has changed it.

import { get, post } from "../api.js";
import { fill, h } from "../dom.js";
import { ask, labelled } from "./dialogs.js";

const NEW = { "?feed": "New feed", "?antenna": "New antenna" };

export class Project {
  file = "";
  text = "";
  /** The file's text when it was last opened or saved; null if there is no file yet. */
  saved = null;
  /** Changes when a file that the project names does. */
  stamp = "";
  #starter = null;

  /** `settled()` waits until `text` has all that was typed, and `onOpen()` hears of a new text. */
  constructor({ settled, onOpen }) {
    Object.assign(this, { settled, onOpen });
    this.select = h("select", { id: "design-project", "aria-label": "Project", onchange: () => this.#choose() });
    this.status = h("span", { id: "design-saved", class: "muted", role: "status" });
    this.controls = [
      this.select,
      h("button", { id: "design-save", title: "Ctrl+S", onclick: () => this.save() }, "Save"),
      h("button", { id: "design-save-as", onclick: () => this.#saveAs() }, "Save as…"),
      this.status,
    ];
  }

  get shown() {
    return { file: this.file, text: this.text };
  }

  async start() {
    await this.#take(await get("design/project"));
  }

  showStatus() {
    const changed = this.text !== this.saved;
    this.status.className = changed ? "badge warning" : "muted";
    fill(this.status, this.saved === null ? "not saved yet" : changed ? "unsaved changes" : "saved");
  }

  async save(file = this.file, saved = this.saved) {
    await this.settled();
    const request = { file, text: this.text, saved };
    let reply = await post("design/save", request);
    if (reply.conflict) {
      const title = saved === null ? `${reply.file} exists already` : `${reply.file} has changed on the disk`;
      const words = "If you replace it, a copy is kept beside it. If you open it, the changes on this page are lost.";
      const answer = await ask(title, h("p", {}, words), { replace: "Replace it", open: "Open it" });
      if (answer === "open") await this.#take(await post("design/open", { file: reply.file }));
      if (answer !== "replace") return false;
      reply = await post("design/save", { ...request, replace: true });
    }
    const moved = reply.file !== this.file;
    Object.assign(this, { file: reply.file, saved: reply.saved });
    this.showStatus();
    if (reply.copy) this.status.append(`; the earlier file is now ${reply.copy}`);
    if (moved) this.onOpen();
    await this.#list();
    return true;
  }

  /** Follow another tab, an editor if the page has no changes of its own, and the files it names. */
  async refresh() {
    const state = ({ file, text, saved, stamp }) => JSON.stringify([file, text, saved, stamp]);
    await this.settled();
    const before = state(this);
    const held = await get("design/project");
    await this.settled();
    if (state(this) === before && state(held) !== before) await this.#take(held);
    await this.settled();
  }

  async #saveAs() {
    const name = h("input", { id: "design-file-name", value: this.file });
    if (await ask("Save the project as", labelled("File", name), { save: "Save" })) {
      await this.save(name.value, name.value === this.file ? this.saved : null);
    }
  }

  async #choose() {
    const chosen = this.select.value;
    this.select.value = this.file;
    await this.settled();
    if (this.text !== (this.saved ?? this.#starter)) {
      const answer = await ask(`Save ${this.file} first?`, h("p", {}, "It has changes that aren't saved."), { save: "Save", discard: "Discard them" });
      if (!answer || (answer === "save" && !(await this.save()))) return;
    }
    await this.#take(await post("design/open", chosen in NEW ? { antenna: chosen === "?antenna" } : { file: chosen }));
  }

  async #take({ file, text, saved, stamp, untouched }) {
    Object.assign(this, { file, text, saved, stamp });
    this.#starter = untouched ? text : null;
    this.onOpen();
    await this.#list();
  }

  async #list() {
    const { projects } = await get("design/projects");
    const option = ([value, label]) => h("option", { value }, label);
    const files = [...new Set([...projects, this.file])].map((name) => option([name, name]));
    fill(this.select, files, h("hr"), Object.entries(NEW).map(option)).value = this.file;
  }
}
