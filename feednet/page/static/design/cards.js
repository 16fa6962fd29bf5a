// The pattern, the band, and the board or the tree.

import { BoardPicture } from "../board.js";
import { fill, h, minus, notice, table } from "../dom.js";
import { COLOURS, line, plot } from "../plot.js";

const KEPT = { color: "#d9631a", width: 1.2 };

/** A card says whether it shows the requirement as it now stands. */
export class Card {
  constructor(id, ...heading) {
    this.body = h("div", { class: "body" });
    this.tools = h("div", { class: "row" });
    this.badge = h("span", { class: "badge" });
    this.header = h("header", { class: "row" }, heading, this.badge, h("span", { class: "spacer" }), this.tools);
    this.element = h("section", { id, class: "card" }, this.header, this.body);
    this.mark("waiting");
  }

  /** "current"; "partial" or "draft" if more is to come; "waiting" or "outdated" if it shows an earlier one. */
  mark(state) {
    this.element.dataset.state = state;
    this.badge.textContent = { waiting: "updating…", partial: "target only", draft: "first draft", outdated: "out of date" }[state] ?? "";
  }

  enlargeable() {
    const button = h("button", { class: "enlarge", title: "Enlarge", "aria-label": "Enlarge", "aria-pressed": "false", onclick: () => {
      button.ariaPressed = String(this.element.classList.toggle("enlarged"));
    } }, "⤢");
    this.header.append(button);
  }
}

function offer(select, names) {
  const chosen = select.wanted ?? names[0];
  if (names.join("") !== select.textContent) fill(select, names.map((name) => h("option", {}, name)));
  select.value = names.includes(chosen) ? chosen : names[0];
  select.hidden = names.length < 2;
}

export class ChartCard extends Card {
  #shown = [[], {}];

  constructor(id, title) {
    super(id, h("h2", {}, title));
    this.select = h("select", { hidden: true, "aria-label": `${title}: what to show`, onchange: () => {
      this.select.wanted = this.select.value;
      this.show(...this.#shown);
    } });
    this.plot = h("div", { class: "plot" });
    fill(this.tools, this.select);
    fill(this.body, this.plot);
    this.enlargeable();
  }

  /** Of the `kept` and `solved` charts, the one of the same title lends its curves. */
  async show(charts, { kept, solved } = {}) {
    this.#shown = [charts, { kept, solved }];
    offer(this.select, charts.map((chart) => chart.title));
    const chart = charts.find((each) => each.title === this.select.value);
    if (!chart) return plot(this.plot, []);
    const twin = (others) => others?.find((each) => each.title === chart.title);
    const curves = (others, role) => twin(others)?.traces.filter((each) => each.role === role) ?? [];
    const { whole, ...x } = chart.x;
    const names = new Set();
    const drawn = ({ role, name, x, y, beam }, pen = {}) => {
      const colour = beam == null ? {} : { color: COLOURS[beam % COLOURS.length], width: role === "target" ? 1 : 1.6 };
      const level = role === "limit" && x.length === 2;
      const showlegend = !level && !names.has(name) && (beam ?? 0) < COLOURS.length && !!names.add(name);
      return line(role, name, x, y, {
        line: { ...pen, ...colour }, showlegend,
        ...(whole && x.length <= 64 && role !== "target" && { mode: "markers", marker: { color: pen.color ?? line(role).line.color } }),
        ...(level && { hoverinfo: "skip" }),
      });
    };
    const earlier = curves(kept, "predicted");
    const traces = [
      ...earlier.map((each) => ({ ...drawn({ ...each, name: "Kept", beam: null }, KEPT), legendrank: 2000 })),
      ...chart.traces.map((each) => drawn(each)),
      ...curves(solved, "solved").map((each) => drawn(each)),
    ];
    const both = (axis) => {
      const [own, other] = [chart[axis].range, earlier.length > 0 && twin(kept)[axis].range];
      return own && (other ? [Math.min(own[0], other[0]), Math.max(own[1], other[1])] : [...own]);
    };
    const band = chart.band && { type: "rect", layer: "below", x0: chart.band[0], x1: chart.band[1], yref: "paper", y0: 0, y1: 1, fillcolor: "#e3eefa", line: { width: 0 } };
    await plot(this.plot, traces, {
      x: { ...x, ...(whole && { hoverformat: "d", tickformat: "d" }), range: both("x") },
      y: { ...chart.y, range: both("y") },
      shapes: band ? [band] : [],
      annotations: chart.traces.filter((each) => each.name === "Limit").map(({ y: [level] }) => ({
        text: "Limit", xref: "paper", x: 1, y: level, yanchor: "bottom", showarrow: false, font: { color: line("limit").line.color },
      })),
      view: `${chart.title} ${chart.x.range}`,
    });
  }
}

export class BoardCard extends Card {
  #side = "board";
  #parts = {};

  constructor(id) {
    const tab = (side) => h("button", { id: `show-${side}`, class: "tab", onclick: () => this.#turn(side) });
    const tabs = { board: tab("board"), tree: tab("tree"), kept: tab("kept") };
    super(id, Object.values(tabs));
    this.tabs = tabs;
    this.select = h("select", { hidden: true, "aria-label": "Which board", onchange: () => {
      this.select.wanted = this.select.value;
      this.#draw();
    } });
    this.picture = new BoardPicture(h("div"));
    fill(this.tools, h("span", { class: "muted hint" }, "Scroll to zoom, drag to pan"), this.select);
    this.enlargeable();
    this.#draw();
  }

  /** Any of `boards`, `tree` and `kept`. */
  show(parts) {
    Object.assign(this.#parts, parts);
    if (this.#side === "kept" && !this.#parts.kept) this.#side = "board";
    this.#draw({ board: "boards" }[this.#side] ?? this.#side, parts);
  }

  /** The part of a design that it is showing. */
  get part() {
    return this.#side === "tree" ? "tree" : "boards";
  }

  #turn(side) {
    this.#side = side;
    this.#draw();
    this.element.dispatchEvent(new Event("turn"));
  }

  #draw(part, fresh) {
    const { boards, tree, kept } = this.#parts;
    fill(this.tabs.board, "Board");
    fill(this.tabs.tree, tree?.title ?? "Tree");
    fill(this.tabs.kept, "Kept board").hidden = !kept?.pictures.length;
    for (const [side, tab] of Object.entries(this.tabs)) tab.ariaPressed = String(side === this.#side);
    if (fresh && !(part in fresh)) return;
    const shown = { board: boards, kept }[this.#side];
    offer(this.select, shown?.pictures.map((each) => each.name) ?? []);
    if (this.#side === "tree") {
      const source = tree?.svg?.replace("<svg ", '<svg xmlns="http://www.w3.org/2000/svg" ');
      const drawing = source && new DOMParser().parseFromString(source, "image/svg+xml").documentElement;
      fill(this.body, tree && h("div", { class: "listing" }, drawing || table(tree.header, tree.rows.map((row) => row.map(minus)))));
    } else if (shown?.pictures.length) {
      this.picture.show(shown.pictures.find((each) => each.name === this.select.value));
      fill(this.body, this.picture.element);
    } else {
      fill(this.body, shown && notice(shown.absence.startsWith("No board could") ? "error" : "note", shown.absence));
    }
  }
}
