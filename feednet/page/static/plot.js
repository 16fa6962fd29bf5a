// Plots in the reports' style. Drag to zoom, double-click to see all, and point to read.

import { settings } from "./api.js";

const [INK, MUTED, RULE, GRID] = ["#1c2530", "#5d6875", "#aab2bc", "#e4e8ec"];
const FONT = getComputedStyle(document.body).fontFamily;
const CONFIG = {
  displaylogo: false,
  showTips: false,
  doubleClick: "reset",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

/** For traces that have no role: one for each beam or output. */
export const COLOURS = ["#1f63b5", "#d9631a", "#0b8561", "#7a3fa8", "#b8338a", "#8a6d00", "#0a8aa8", "#5d6875"];

/** Plotly reads tags and templates in a name, and a name may be a user's. */
export const literal = (text) => String(text).replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** A trace in the pen of a role: target, predicted, measured, solved, corrected, limit, ... */
export function line(role, name, x, y, more = {}) {
  const pen = settings.pens[role];
  const style = { color: pen.color, width: 1.35 * pen.linewidth, dash: pen.linestyle ? "dash" : "solid" };
  return { type: "scatter", mode: "lines", name, x, y, ...more, line: { ...style, ...more.line } };
}

const axis = ({ title, ...more } = {}) => ({
  title: { text: literal(title ?? ""), standoff: 6, font: { size: 12 } },
  gridcolor: GRID, linecolor: RULE, showline: true, zeroline: false, automargin: true, hoverformat: ".2f",
  ...more,
});

const resizing = new ResizeObserver((entries) => {
  for (const { target, contentRect: box } of entries) {
    const { width, height } = target._fullLayout ?? {};
    if (box.width && Math.abs(box.width - width) + Math.abs(box.height - height) > 2) Plotly.Plots.resize(target);
  }
});

/**
 * Draw or redraw in `element`, which CSS must give a height. `x` and `y` are Plotly's axes with a
 * plain `title`, and the rest is its layout. The zoom is kept until `view` changes.
 */
export async function plot(element, traces, { x, y, view = "kept", ...layout } = {}) {
  const named = traces.map((trace) => ({ ...trace, name: literal(trace.name ?? "") }));
  await Plotly.react(element, named, {
    font: { family: FONT, size: 11, color: MUTED },
    margin: { l: 44, r: 12, t: 24, b: 34 },
    colorway: COLOURS,
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", font: { color: INK }, bgcolor: "transparent" },
    hovermode: "x unified",
    hoverlabel: { bgcolor: "#fffffff0", bordercolor: RULE, font: { color: INK, size: 12 }, namelength: -1 },
    modebar: { orientation: "v", bgcolor: "#ffffffd0", color: RULE, activecolor: INK },
    uirevision: view,
    xaxis: axis(x),
    yaxis: axis(y),
    ...layout,
  }, CONFIG);
  resizing.observe(element);
}
