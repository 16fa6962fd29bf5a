// The curves of results/charts.py, one chart at a time, with buttons where there are several.

import { settings } from "../api.js";
import { fill, h } from "../dom.js";
import { line, plot } from "../plot.js";

const FEW_POINTS = 60;
const MARGIN = { l: 44, r: 12, t: 42, b: 34 }; // The legend lies below the plot's buttons.

export class Charts {
  #buttons = h("div", { class: "row chooser" });
  #area = h("div", { class: "chart" });
  #charts = [];
  #title;
  element = h("div", { class: "card charts" }, this.#buttons, this.#area);

  /** The chart with `title`, or else the one that was chosen last. */
  show(charts, title = this.#title) {
    const chart = charts.find((each) => each.title === title) ?? charts[0];
    [this.#charts, this.#title, this.element.hidden] = [charts, chart?.title, !chart];
    if (!chart) return;
    const titles = charts.map((each) => each.title);
    // Buttons that are replaced at each sweep could not be clicked.
    if (titles.join() !== [...this.#buttons.children].map((each) => each.textContent).join()) {
      fill(this.#buttons, titles.map((each) => h("button", { onclick: () => this.show(this.#charts, each) }, each)));
    }
    for (const button of this.#buttons.children) button.ariaPressed = button.textContent === chart.title;
    this.#buttons.hidden = charts.length < 2;
    const traces = chart.curves.map(({ role, name, x, y, gaps }) =>
      line(role, name, x, y, role === "limit" ? { hoverinfo: "skip", showlegend: name === "Mask" } : { mode: gaps ? "markers" : x.length < FEW_POINTS ? "lines+markers" : "lines", marker: { color: settings.pens[role].color } }));
    const band = chart.band && {
      type: "rect", yref: "paper", x0: chart.band[0], x1: chart.band[1], y0: 0, y1: 1,
      fillcolor: "#e3eefa", line: { color: "#c5d9ef", width: 1 }, layer: "below",
    };
    return plot(this.#area, traces, { ...structuredClone({ x: chart.x, y: chart.y }), view: chart.title, margin: { ...MARGIN }, shapes: band ? [band] : [] });
  }
}
