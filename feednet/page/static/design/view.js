// The Design view: the requirement on the left, and all that follows from it on the right.

import { follow, post } from "../api.js";
import { fill, h, minus, notice } from "../dom.js";
import { Form } from "./form.js";
import { Making } from "./making.js";
import { Project } from "./project.js";
import { Results } from "./results.js";

class View {
  /** What was typed and isn't sent yet: by key, the text of a field's boxes. */
  #changes = {};
  /** Counts the changes, so that an answer to an earlier one is known for what it is. */
  #turn = 0;
  #sending = null;
  #lastKey = null;
  #fields = [];
  /** Text that the server would not take stays in its field, and is sent again. */
  #refused = {};
  #replaced = false;
  #problems = [];

  constructor(root) {
    this.results = new Results();
    this.form = new Form((key, typed) => this.#type(key, typed));
    this.project = new Project({ settled: () => this.#sending, onOpen: () => this.#replace(this.project.text) });
    this.making = new Making(this.project, () => this.#showSolved());
    this.source = h("textarea", { id: "design-text", hidden: true, spellcheck: "false", wrap: "off", "aria-label": "The project's text", oninput: () => this.#replace(this.source.value) });
    this.problems = h("div", { id: "design-problems", role: "alert" });
    this.keep = h("button", { id: "design-keep", disabled: true, onclick: () => this.#keep() }, "Keep to compare");
    this.kept = h("section", { id: "design-kept", class: "card", hidden: true });
    this.sides = ["Form", "TOML"].map((name) =>
      h("button", { id: `show-${name.toLowerCase()}`, class: "tab", "aria-pressed": String(name === "Form"), onclick: () => this.#showText(name === "TOML") }, name));

    const { results, making } = this;
    this.root = fill(root,
      h("div", { id: "design-bar", class: "row" }, this.project.controls, h("span", { class: "spacer" }), this.keep, Object.values(making.buttons)),
      h("section", { id: "design-requirement", class: "card" },
        h("header", { class: "row" }, h("h2", {}, "Requirement"), h("span", { class: "spacer" }), this.sides),
        this.problems, this.form.element, this.source),
      h("div", { id: "design-plots" }, results.pattern.element, results.band.element, results.board.element),
      h("div", { id: "design-side" }, Object.values(making.places), this.kept, results.figures.element, results.yield.element, results.notes.element));
  }

  #showText(asText) {
    this.root.classList.toggle("as-text", asText);
    [this.form.element.hidden, this.source.hidden] = [asText, !asText];
    this.sides.forEach((side, index) => (side.ariaPressed = String(asText === Boolean(index))));
    this.#explain(this.#problems);
  }

  #type(key, typed) {
    this.#changes[(this.#lastKey = key)] = typed;
    this.#changed();
  }

  #replace(text) {
    this.project.text = text;
    [this.#changes, this.#refused, this.#lastKey, this.#replaced] = [{}, {}, null, true];
    this.#changed();
  }

  #changed() {
    this.#turn++;
    this.results.changed();
    this.keep.disabled = true;
    this.root.dataset.state = "working";
    this.#sending ??= this.#send().finally(() => (this.#sending = null));
  }

  /** One request at a time, as each builds on the text that the last one made. */
  async #send() {
    const { project } = this;
    let turn, reply;
    do {
      const changes = { ...this.#refused, ...this.#changes };
      [turn, this.#changes, this.#replaced] = [this.#turn, {}, false];
      try {
        reply = await post("design/edit", { ...project.shown, saved: project.saved, changes });
      } catch (error) {
        this.#refused = changes;
        return this.#fail([{ message: error.message }], false);
      }
      if (this.#replaced) continue;
      [project.text, project.stamp] = [reply.text, reply.stamp];
      this.#refused = Object.fromEntries(reply.refused.map((key) => [key, changes[key]]));
    } while (turn !== this.#turn);

    const typing = (key) => key === this.#lastKey && this.form.hasFocus(key);
    if (reply.form) this.form.show((this.#fields = reply.form), (key) => key in this.#refused || typing(key));
    else this.#showText(true);
    if (this.source.value !== project.text) this.source.value = project.text;
    project.showStatus();
    this.results.solved = this.making.solvedCharts;
    this.#showKept();
    if (!reply.task) return this.#fail(reply.problems);
    this.#explain([]);
    this.making.update({ sound: true });
    this.#follow(reply.task, turn);
  }

  async #follow(task, turn) {
    const wanted = () => turn === this.#turn;
    const show = (fresh, all) => {
      this.keep.disabled = !(all.summary && all.band);
      if (fresh.misfits) this.form.explain(fresh.misfits);
      return this.results.add(fresh);
    };
    const end = await follow(task, show, wanted).catch((error) => ({ error }));
    if (!wanted()) return;
    if (end.problems) return this.#fail(end.problems);
    if (end.state !== "done") {
      return this.#fail([end.error ?? { message: "Another tab has taken over. Change any field to go on here." }], false);
    }
    this.root.dataset.state = "done";
  }

  /** A problem that names no field is taken to be of the one that was last changed. */
  #fail(problems, ofAField = true) {
    this.#explain(problems.map((each) => ({ ...each, key: each.key ?? (ofAField ? this.#lastKey : null) })));
    this.results.failed();
    this.making.update({ sound: false });
    this.root.dataset.state = "failed";
  }

  #explain(problems) {
    this.#problems = problems;
    const others = this.form.explain(problems);
    const whole = (each) => notice("error", each.whole ?? each.message);
    const unseen = (each) => !this.source.hidden || others.includes(each) || !this.form.isInSight(each.key);
    fill(this.problems, problems.filter(unseen).map(whole));
  }

  #showSolved() {
    this.results.solved = this.making.solvedCharts;
    this.results.redraw();
  }

  #keep(wanted = true) {
    const { results, project } = this;
    results.kept = wanted ? { parts: results.parts, fields: this.#fields, ...project.shown } : null;
    results.redraw();
    this.#showKept();
  }

  #showKept() {
    const { kept } = this.results;
    this.kept.hidden = !kept;
    if (!kept) return;
    const typed = (fields, key) => minus(fields.find((each) => each.key === key)?.typed.filter(Boolean).join(", ") || "–");
    const all = new Map([...kept.fields, ...this.#fields].map((each) => [each.key, each]));
    const differences = [...all.values()]
      .map(({ key, label }) => [key.startsWith("limits.") ? `${label} limit` : label, typed(kept.fields, key), typed(this.#fields, key)])
      .filter(([, then, now]) => then !== now);
    const same = kept.text === this.project.text;
    fill(this.kept,
      h("header", { class: "row" }, h("h2", { class: "kept" }, "Kept"), h("code", { class: "muted" }, kept.parts.summary.id), h("span", { class: "spacer" }),
        !same && kept.file === this.project.file && h("button", { id: "design-restore", onclick: () => this.#replace(kept.text) }, "Go back to it"),
        h("button", { id: "design-forget", class: "close", "aria-label": "Forget it", onclick: () => this.#keep(false) }, "×")),
      same && h("div", { class: "muted" }, "Change a field to compare."),
      !same && !differences.length && h("div", { class: "muted" }, "They differ only in the project's text."),
      differences.slice(0, 5).map(([label, then, now]) => h("div", { class: "difference" }, `${label}: `, h("span", { class: "kept" }, then), ` → ${now}`)),
      differences.length > 5 && h("div", { class: "muted" }, `And ${differences.length - 5} more.`));
  }
}

export async function mount(root) {
  const view = new View(root);
  await view.project.start();
  view.making.resume();
  addEventListener("focus", () => view.project.refresh().catch(() => {}));
  addEventListener("keydown", (event) => {
    if (!root.hidden && (event.ctrlKey || event.metaKey) && event.key === "s") {
      event.preventDefault();
      view.project.save();
    }
  });
}
