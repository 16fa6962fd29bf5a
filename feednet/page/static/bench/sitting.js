// A sitting at the bench: what to connect, each reading as it comes, trimming, and the verdict.

import { cancel, post } from "../api.js";
import { fill, h, notice, prose } from "../dom.js";
import { line, plot } from "../plot.js";
import { MarkedBoards } from "../results/boards.js";
import { Charts } from "../results/charts.js";
import { showComparison } from "../results/results.js";
import { largeFigure, readingsTable, smallFigure } from "./figures.js";

// No one moves a cable so fast, so a press this soon after a new instruction is a bounce.
const DEAD_MS = 400;
const HISTORY = 150;
const WAITING = { connecting: "Connecting…", judging: "Judging…" };

export class Sitting {
  /** The design.json to offer next, once this sitting has ended. */
  nextDesign;
  #task;
  #all = {};
  #action = null;
  #history = [];
  #showsVerdict = false;
  #title = h("div", { class: "row spacer title" });
  #tabs = h("div", { class: "row" });
  #words = h("div", { class: "words", "aria-live": "assertive" });
  #go = h("button", { class: "go primary", disabled: true, onclick: () => this.#act() });
  #others = h("div", { class: "row" });
  #reading = h("div", { class: "card reading" });
  #table = h("div", { class: "rows" });
  #beam = h("div", { class: "row beam" });
  #warnings = h("div", { class: "warnings" });
  #trend = h("div", { class: "chart" });
  #boards = new MarkedBoards();
  #charts = new Charts();
  #verdict = h("div", { class: "verdict-place", hidden: true });
  #live = h("div", { class: "live" },
    h("div", { class: "card instruction" }, this.#words, h("div", { class: "buttons" }, this.#go, this.#others)),
    this.#boards.element, this.#reading, h("div", { class: "card charts trend" }, this.#trend),
    h("div", { class: "side" }, h("div", { class: "card readings" }, this.#warnings, this.#table), this.#charts.element));

  constructor(task) {
    this.#task = task;
    this.#charts.element.append(this.#beam);
    const end = h("button", { class: "end", title: "All that was measured is kept", onclick: () => this.#end(end) }, "Set-up");
    this.element = h("div", { class: "sitting" }, h("div", { class: "row bar" }, this.#title, this.#tabs, end), this.#live, this.#verdict);
  }

  async update(fresh, all) {
    this.#all = all;
    const { bench, stage = { name: "connecting" }, readings, verdict, live } = all;
    const trimming = stage.name === "trimming";
    if (fresh.stage) this.#showsVerdict = Boolean(fresh.verdict) && stage.name === "idle";
    this.#live.dataset.stage = stage.name;
    this.#showTabs();
    if (fresh.verdict) showComparison(this.#verdict, verdict, { next: (correction) => this.#nextButton(correction) });
    const left = readings?.rows.filter((row) => row.due).length;
    fill(this.#title, h("b", {}, bench.folder), h("span", { class: "muted" }, `${bench.design} on ${bench.analyser}`),
      (bench.simulated || readings?.simulated) && h("span", { class: "badge simulated" }, "SIMULATED"),
      readings && h("span", { class: "badge count" }, `${readings.rows.length - left} of ${readings.rows.length} measured`));
    if (fresh.stage || fresh.bench) {
      this.#history = [];
      this.#instruct(stage, left);
      this.#boards.show(bench.boards, marks(stage));
    }
    if (fresh.stage || fresh.readings) {
      fill(this.#warnings, readings?.warnings.map((each) => notice("warning", each)));
      const current = stage.name === "sweeping" ? readings?.rows.find((row) => row.due)?.step : stage.step;
      fill(this.#table, readings && readingsTable(readings.rows, current, (what, step) => this.#order(what, step)));
      (this.#table.querySelector(".current") ?? this.#table.querySelector(".due"))?.scrollIntoView({ block: "nearest" });
    }
    if (trimming) await this.#showLive(live, fresh.stage);
    else if (fresh.stage || fresh.readings || fresh.bench) {
      const last = readings?.rows.find((row) => row.step === readings.last);
      this.#showReading(last);
      await this.#showCharts(readings, last ?? readings?.rows.find((row) => row.step === stage.step), Boolean(fresh.readings));
    }
  }

  /** The server ends a trimming that it doesn't hear of in this way. */
  tellIfWatched() {
    if (this.#live.dataset.stage !== "trimming" || document.hidden || !this.#live.checkVisibility()) return;
    post(`bench/${this.#task}/watched`).catch(() => {});
  }

  /** The server has gone. */
  lost(message) {
    this.#offer(null);
    this.#live.dataset.stage = "trouble";
    fill(this.#others);
    fill(this.#words, h("div", { class: "headline" }, "No connection"), h("p", { class: "problem" }, prose(message), " All that was measured is kept."));
    this.#showsVerdict = false;
    this.#showTabs();
  }

  key(event) {
    if (!this.#live.checkVisibility()) return;
    const fresh = event.type === "keydown" && !event.repeat;
    if (event.key === " ") {
      event.preventDefault(); // Else it would also press the button that was clicked last.
      if (fresh) this.#act();
    } else if (event.key === "Enter" && event.repeat) event.preventDefault();
    else if (fresh && event.key.toLowerCase() === "r") this.#others.querySelector(".repeat")?.click();
  }

  #order = (what, step, ticket) => post(`bench/${this.#task}/order`, { do: what, step, ticket });

  #act() {
    if (this.#go.disabled) return;
    this.#go.disabled = true;
    this.#action();
  }

  /** What the space bar does. */
  #offer(label, action) {
    this.#action = action;
    this.#go.disabled = true;
    this.#go.hidden = !label;
    fill(this.#go, label, h("kbd", {}, "space"));
    if (action) setTimeout(() => this.#action === action && (this.#go.disabled = false), DEAD_MS);
  }

  #end(button) {
    button.disabled = true;
    cancel(this.#task);
  }

  #nextButton({ folder }) {
    return h("button", { class: "next-build", onclick: (event) => {
      this.nextDesign = `${folder}/design.json`;
      this.#end(event.target);
    } }, "Measure its build");
  }

  #showTabs() {
    const { verdict, stage, readings } = this.#all;
    const show = (shown) => {
      this.#showsVerdict = shown;
      this.#showTabs();
    };
    const judge = () => (verdict && stage.name === "idle" ? show(true) : this.#order("judge"));
    const shape = [this.#showsVerdict, Boolean(verdict), stage?.name, readings?.judgeable].join();
    [this.#live.hidden, this.#verdict.hidden] = [this.#showsVerdict, !this.#showsVerdict];
    if (shape === this.#tabs.dataset.shape) return;
    this.#tabs.dataset.shape = shape;
    fill(this.#tabs,
      h("button", { class: "to-readings", "aria-pressed": String(!this.#showsVerdict), onclick: () => show(false) }, "Readings"),
      h("button", { class: "judge", "aria-pressed": String(this.#showsVerdict), disabled: !readings?.judgeable, onclick: judge }, "Verdict"));
  }

  #instruct(stage, left) {
    const { name, step, ticket } = stage;
    const button = (what, label, ...more) => h("button", { class: what, onclick: () => this.#order(what, ...more) }, label);
    const headline = (words) => h("div", { class: `headline ${words.includes("\n") ? "two" : ""}` }, words);
    fill(this.#others,
      name === "waiting" && stage.previous && button("repeat", "Repeat the last (R)", null, ticket),
      ["waiting", "sweeping"].includes(name) && button("pause", "Pause"),
      name === "trimming" && button("pause", "Stop, keep nothing"),
      name === "unwatched" && button("pause", "Back"));
    if (stage.headline) {
      fill(this.#words, headline(stage.headline), h("div", { class: "besides" }, stage.besides.map((each) => h("span", {}, each))),
        h("p", { class: "muted" }, name !== "trimming" ? stage.text : "It sweeps again and again, and stores nothing until you keep it."
          + (this.#all.bench.simulated ? " The simulated board can’t be adjusted, so only its noise moves." : "")));
    } else if (name === "trouble") {
      fill(this.#words, headline(stage.instrument ? "An instrument failed" : "That can’t be done"), h("p", { class: "problem" }, prose(stage.message)),
        h("p", { class: "muted" }, "Addresses and settings are under “Set-up”."));
    } else if (name === "unwatched") {
      fill(this.#words, headline("Stopped"),
        h("p", { class: "muted" }, "The trimming was out of sight for two minutes. Nothing was stored, and the instruments are free."));
    } else if (name === "idle") {
      fill(this.#words, headline(left ? "Paused" : "All measured"),
        h("p", { class: "muted" }, "The instruments are free. “Again” repeats a reading and keeps the old one too. “Trim” sweeps it live."));
    } else fill(this.#words, headline(WAITING[name]));

    const resume = () => this.#order("measure");
    if (name === "waiting") this.#offer("Measure", () => this.#order("take", null, ticket));
    else if (name === "sweeping") this.#offer("Sweeping…");
    else if (name === "trimming") this.#offer("Keep", () => this.#order("keep", step));
    else if (name === "unwatched") this.#offer("Trim again", () => this.#order("trim", step));
    else if (name === "trouble" && stage.instrument) this.#offer("Try again", () => this.#order(stage.retry.do, stage.retry.step));
    else if (name === "trouble" && left == null) this.#offer("Set-up", () => cancel(this.#task));
    else if (name === "trouble") this.#offer(left === 0 ? "Back" : "Go on", left === 0 ? () => this.#order("pause") : resume);
    else this.#offer(name === "idle" && left ? "Go on" : null, resume);
  }

  #showReading(row) {
    if (!row?.gain) return fill(this.#reading, h("p", { class: "muted empty" }, "Each reading appears here, against its limits."));
    const plain = [{ label: "Level", text: `${row.gain} dB` }, { label: "Phase", text: `${row.phase}°` }];
    const word = { pass: "✓ Within limits", fail: "✗ Over a limit" }[row.look];
    fill(this.#reading,
      h("div", { class: "figure name" }, h("strong", {}, row.name), h("b", { class: row.look }, word)),
      (row.figures.length ? row.figures : plain).map(largeFigure),
      row.doubt && notice("warning", `${row.doubt[0].toUpperCase()}${row.doubt.slice(1)}`));
  }

  /** With `turn`, to the chart that `row` belongs in. */
  #showCharts(shown, row, turn) {
    const charts = shown?.charts ?? [];
    const own = charts.find((chart) => (row?.step === "S11" ? chart.title === "S11" : chart.input === row?.input));
    const source = row?.input ?? Object.keys(shown?.beams ?? {})[0];
    const several = charts.some((chart) => chart.input > 0);
    fill(this.#beam, several && shown.beams[source] && h("span", { class: "muted" }, `IN ${source}`), shown?.beams[source]?.map(smallFigure));
    return this.#charts.show(charts, turn ? own?.title : undefined);
  }

  async #showLive(live, begins) {
    const { row, count } = live;
    this.#showReading({ ...row, name: `Trimming ${row.step}` });
    this.#history = [...this.#history.slice(1 - HISTORY), [count, ...row.figures.map((figure) => figure.value)]];
    const sweeps = this.#history.map(([each]) => each);
    const followed = row.figures.filter((figure) => figure.value != null);
    const limited = followed.every((figure) => figure.gauge);
    const traces = followed.map((figure, n) =>
      line(["measured", "solved"][n], figure.label.replace(" error", ""), sweeps, this.#history.map((each) => each[n + 1] / (limited ? figure.gauge.limit : 1))));
    const zone = { type: "rect", xref: "paper", x0: 0, x1: 1, y0: -1, y1: 1, fillcolor: "#e2f4ec", line: { width: 0 }, layer: "below" };
    const [first] = sweeps;
    await plot(this.#trend, traces, {
      x: { title: "Sweep", range: [first, Math.max(count, first + HISTORY)], hoverformat: "d" },
      y: limited ? { title: "Error ÷ limit", autorangeoptions: { include: [-2, 2] } } : { title: row.step === "S11" ? "dB" : "dB or °", autorangeoptions: { include: [-1, 1].map((side) => side + Math.round(followed[0].value)) } },
      shapes: limited ? [zone] : [],
    });
    await this.#showCharts(live, row, Boolean(begins));
  }
}

/** The first is where the hand goes next. */
function marks({ hookup, ohms }) {
  if (!hookup) return [];
  const cable = (place, look, label, text, radius) => (place ? [{ place, look, label, text, radius }] : []);
  const { port_1, port_2, probed, loads, switched } = hookup;
  return [
    ...cable(port_2, "port-2", "PORT", "2", 36),
    ...(probed ? [`patch${probed}`, `out${probed}`] : []).flatMap((place) => cable(place, "port-2", "PROBE", String(probed), 36)),
    ...cable(port_1, "port-1", "PORT", "1", 30),
    ...loads.map((place) => ({ place, look: "load", text: ohms, radius: 26, small: true })),
    ...switched.map((place) => ({ place, look: "switched", text: "SW", radius: 26, small: true })),
  ];
}
