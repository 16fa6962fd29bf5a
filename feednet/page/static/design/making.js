// The buttons that write files: Gerbers and workbook, verify and tune.

import { fileUrl, get, post } from "../api.js";
import { download, fill, fixed, h, notice, table } from "../dom.js";
import { withProgress } from "../widgets.js";
import { ask, labelled } from "./dialogs.js";

const WORDS = {
  verify: "The board's copper is solved in a field solver, and judged against the limits. It takes from minutes to hours, and you can go on working.",
  tune: "The board is solved and redrawn until its copper meets the limits, up to five times. Finished solves are kept, so a tuning that was cancelled goes on where it stopped.",
};
const bundleUrl = (task) => `api/design/bundle/${task}`;

export class Making {
  #done = {};
  #running = new Set();
  #sound = false;

  /** `onSolved()` hears that `solvedCharts` has changed. */
  constructor(project, onSolved) {
    Object.assign(this, { project, onSolved });
    this.places = Object.fromEntries(["export", "solve"].map((kind) => [kind, h("section", { id: `design-${kind}-result`, class: "card", hidden: true })]));
    this.solver = h("select", { id: "design-solver" }, h("option", { value: "openems" }, "openEMS"), h("option", { value: "palace" }, "Palace"));
    this.cell = h("input", { id: "design-cell", placeholder: "default, or such as 0.2 mm" });
    this.buttons = {
      verify: h("button", { id: "design-verify", onclick: () => this.#solve("verify") }, "Verify…"),
      tune: h("button", { id: "design-tune", onclick: () => this.#solve("tune") }, "Tune…"),
      export: h("button", { id: "design-export", class: "primary", onclick: () => this.#export() }, "Gerbers and workbook"),
    };
  }

  /** A solve goes on while no tab is open. */
  async resume() {
    const { task } = await get("tasks/latest/solve");
    if (task) await this.#follow("solve", task, "Solving");
  }

  /** Only a `sound` requirement can be made. */
  update({ sound = this.#sound } = {}) {
    this.#sound = sound;
    for (const [name, button] of Object.entries(this.buttons)) {
      button.disabled = !sound || this.#running.has(name === "export" ? name : "solve");
    }
    for (const [kind, place] of Object.entries(this.places)) {
      place.classList.toggle("earlier", kind in this.#done && !this.#isCurrent(kind));
    }
  }

  get solvedCharts() {
    return this.#isCurrent("solve") ? this.#done.solve.result.charts : null;
  }

  #isCurrent(kind) {
    return ["text", "stamp"].every((key) => this.#done[kind]?.request[key] === this.project[key]);
  }

  async #export() {
    // The click that brings this window forward may come before it has followed an editor.
    await this.project.refresh();
    if (!this.#sound) return;
    const { shown } = this.project;
    let { task, tuned } = await post("design/export", shown);
    if (tuned) {
      const answer = await askWhichBoard(tuned);
      if (!answer) return;
      ({ task } = await post("design/export", { ...shown, tuned: answer === "tuned" }));
    }
    if (await this.#follow("export", task, "Writing the files")) download(bundleUrl(task));
  }

  async #solve(what) {
    const title = what === "tune" ? "Tune the board" : "Verify the board";
    const content = [h("p", {}, WORDS[what]), labelled("Solver", this.solver), labelled("Cell size", this.cell)];
    if (!(await ask(title, content, { start: "Start" }))) return;
    await this.project.settled();
    if (!this.#sound) return;
    const settings = { tune: what === "tune", solver: this.solver.value, cell: this.cell.value };
    const { task } = await post("design/solve", { ...this.project.shown, ...settings });
    await this.#follow("solve", task, "Solving");
  }

  async #follow(kind, task, title) {
    const place = this.places[kind];
    this.#running.add(kind);
    delete this.#done[kind];
    this.update();
    place.hidden = false;
    place.scrollIntoView({ block: "nearest" });
    const end = await withProgress(place, task, title).finally(() => this.#running.delete(kind));
    const close = h("button", { class: "close", "aria-label": "Close", onclick: () => (place.hidden = true) }, "×");
    const heading = (...words) => h("header", { class: "row" }, words, h("span", { class: "spacer" }), close);
    const { result, state, request, error, warnings = [] } = end;
    if (state === "done") {
      this.#done[kind] = { result, request };
      fill(place, kind === "solve" ? verdict(result, heading) : heading(h("h2", {}, "Files")), files(result, task),
        [...warnings, ...(result.warnings ?? [])].map((each) => notice("warning", each)));
    } else {
      const resumes = request?.tune ? " Finished solves are kept, and tuning again goes on from them." : "";
      fill(place, heading(h("h2", {}, state === "failed" ? "It didn't work" : "Cancelled")),
        state === "failed" ? notice("error", error.message.replaceAll("`cell`", "the cell size")) : h("p", {}, `The work was stopped.${resumes}`));
    }
    this.update();
    if (kind === "solve") this.onSolved();
    return state === "done";
  }
}

function askWhichBoard({ file, id, redrawn, current }) {
  const words = [
    h("p", {}, "The tuned design is ", h("code", {}, id), ", in ", h("code", {}, file.replace("/design.json", "")), ". ",
      redrawn ? "The board on screen is the one before tuning." : "Its copper is that on screen."),
    !current && notice("warning", "The requirement has changed since, in a key such as the name, the finish or a limit, and the tuned files don't have that change. Tune again to get it."),
  ];
  return ask("This design has been tuned", words, { tuned: "The tuned board", untuned: "The board before tuning" });
}

function verdict({ tuned, solver, verdict, checks, steps }, heading) {
  const mark = (passed) => h("span", { class: passed ? "pass" : "fail" }, passed ? "pass" : "FAIL");
  return [
    heading(h("h2", {}, tuned ? "Tuned" : "Solved"),
      h("span", { class: `badge ${verdict}` }, verdict.toUpperCase()), h("span", { class: "badge simulated" }, "SIMULATED")),
    table([`In ${solver}`, "Worst", "Limit", ""], checks.map(([name, value, limit, passed]) => [name, fixed(value), fixed(limit), mark(passed)])),
    steps.length > 1 && h("p", { class: "muted" }, "Each solve, at the design frequency:"),
    steps.length > 1 && table(steps[0], steps.slice(1).map(([number, ...figures]) => [number, ...figures.map((each) => fixed(each))])),
  ];
}

function files({ id, folder, links, cautions, tuned, redrawn }, task) {
  const link = ([label, name]) => h("a", { href: fileUrl(name), target: name.endsWith(".html") && "_blank", download: !name.endsWith(".html") }, label);
  return [
    h("p", { class: "notice if-earlier" }, "This is of an earlier requirement, not the one on screen."),
    cautions.map((each) => notice("error", each)),
    h("p", {}, tuned ? "The tuned design " : "Design ", h("code", {}, id), " is in ", h("code", {}, folder), ".",
      redrawn && " The board, the figures and the yield on screen are those before tuning."),
    h("p", { class: "links" }, links.map(link), h("a", { href: bundleUrl(task), download: true }, "All as a zip")),
  ];
}
