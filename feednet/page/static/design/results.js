// All that follows from the requirement. A card fades from a change until its part arrives.

import { fill, h, minus, notice, prose, table } from "../dom.js";
import { BoardCard, Card, ChartCard } from "./cards.js";

const BUTTONS = { verify: "“Verify”", tune: "“Tune”" };
const sentence = (text) => text.replace(/^Note: /, "").replace(/[^.]$/, "$&.");

export class Results {
  /** Of the requirement as it now stands. */
  parts = {};
  kept = null;
  solved = null;
  #failed = false;

  constructor() {
    this.pattern = new ChartCard("design-pattern", "Pattern");
    this.band = new ChartCard("design-band", "Band");
    this.board = new BoardCard("design-board");
    this.figures = new Card("design-figures", h("h2", {}, "Figures"));
    this.yield = new Card("design-yield", h("h2", {}, "Yield"));
    this.notes = new Card("design-notes", h("h2", {}, "Notes"));
    this.board.element.addEventListener("turn", () => this.#mark());
  }

  changed() {
    [this.parts, this.#failed] = [{}, false];
    this.#mark();
  }

  failed() {
    this.#failed = true;
    this.#mark();
  }

  async add(fresh) {
    const parts = Object.assign(this.parts, fresh);
    const { boards, tree } = fresh;
    if (boards) this.board.show({ boards });
    if (tree) this.board.show({ tree });
    if (fresh.summary || fresh.target || fresh.outlook) this.#showFigures();
    if (fresh.outlook) this.#showYield(parts.outlook);
    if (fresh.summary) this.#showNotes(parts.summary);
    // Plotly draws at once, and only its promise comes later.
    const drawing = [(fresh.pattern || fresh.target) && this.#showPattern(), fresh.band && this.#showBand()];
    this.#mark();
    await Promise.all(drawing);
  }

  /** After `kept` or `solved` has changed. */
  redraw() {
    this.board.show({ kept: this.kept?.parts.boards });
    if (!this.parts.target) return;
    this.#showFigures();
    this.#showPattern();
    if (this.parts.band) this.#showBand();
  }

  #mark() {
    const { parts } = this;
    const state = (ready, partly) => (ready ? "current" : partly ? "partial" : this.#failed ? "outdated" : "waiting");
    const drawn = (ready, partly) => (ready && !parts.settled ? "draft" : state(ready, partly));
    this.pattern.mark(drawn(parts.pattern, parts.target));
    this.figures.mark(state(parts.summary, parts.target));
    this.board.mark(drawn(parts[this.board.part]));
    this.band.mark(state(parts.band));
    this.yield.mark(state(parts.outlook));
    this.notes.mark(state(parts.summary));
  }

  #showPattern() {
    const charts = this.parts.pattern ?? this.parts.target.charts;
    return this.pattern.show(charts, { kept: this.kept?.parts.pattern, solved: this.solved });
  }

  #showBand() {
    return this.band.show(this.parts.band, { kept: this.kept?.parts.band, solved: this.solved });
  }

  #showFigures() {
    const rowsOf = ({ summary, target, outlook }) => [
      ...(summary?.rows ?? target.rows),
      ...(this.kept && summary ? [["Yield", "", outlook?.figure ?? ""]] : []),
    ];
    const rows = rowsOf(this.parts);
    const kept = this.kept && new Map(rowsOf(this.kept.parts).map(([label, , value]) => [label, value]));
    const aimed = rows.some((row) => row[1]) && !(kept && this.parts.summary);
    const cells = rows.map(([label, target, value]) => [
      label,
      ...(aimed ? [h("span", { class: "muted" }, minus(target))] : []),
      h("b", {}, minus(value)),
      ...(kept ? [h("span", { class: "kept" }, minus(kept.get(label) ?? ""))] : []),
    ]);
    const header = ["", ...(aimed ? ["Target"] : []), "Predicted", ...(kept ? ["Kept"] : [])];
    const { id, notReady = [], warnings = [] } = this.parts.summary ?? {};
    const count = `${warnings.length} warning${warnings.length > 1 ? "s" : ""}`;
    fill(this.figures.tools,
      warnings.length > 0 && h("button", { class: "badge warning", onclick: () => this.notes.element.scrollIntoView() }, count),
      id && h("code", { id: "design-id", class: "muted", title: "Design ID" }, id));
    fill(this.figures.body, notReady.map((each) => notice("error", `Not ready to order: ${each}`)), table(header, cells));
  }

  #showYield({ absence, figure, words, share, missed, cautions = [] }) {
    if (absence) return fill(this.yield.body, h("p", { class: "muted" }, prose(absence)));
    fill(this.yield.body,
      h("div", { class: "row" }, h("strong", {}, figure), h("span", { class: "muted" }, words)),
      h("meter", { value: share, low: 0.5, high: 0.8, optimum: 1 }),
      missed.map(([name, part]) => h("div", {}, `${(100 * part).toFixed(1)} % miss the limit on ${name}`)),
      cautions.map((each) => notice("warning", each)));
  }

  #showNotes({ warnings, remarks }) {
    fill(this.notes.body,
      warnings.map((each) => notice("warning", each.replace(/`feednet (verify|tune)`/g, (_, name) => BUTTONS[name]))),
      remarks.filter((each) => !/^(Yield|Board)\b[^:]*:/.test(each)).map((each) => h("p", {}, prose(sentence(each)))));
  }
}
