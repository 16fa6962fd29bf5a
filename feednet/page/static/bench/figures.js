// A reading's figures against their limits: small in a table, and large for across the bench.

import { h } from "../dom.js";

const REACH = 2.5; // A gauge ends at this many limits to either side.

/** The pale zone is the limit, the needle the design frequency, and the bar the band. */
function gauge({ value, look, gauge: { least, most, limit } }) {
  const at = (x) => 50 + 50 * Math.max(-1, Math.min(1, x / (REACH * limit)));
  const span = (name, from, to) => h("i", { class: name, style: `left: ${at(from)}%; right: ${100 - at(to)}%` });
  return h("span", { class: `gauge ${look}` }, span("zone", -limit, limit), span("zero", 0, 0), span("band", least, most), span("needle", value, value));
}

export const largeFigure = (figure) =>
  h("div", { class: "figure" },
    h("span", { class: "label" }, figure.label),
    h("strong", { class: figure.look }, figure.text),
    figure.gauge && gauge(figure),
    h("span", { class: "muted" }, figure.remark));

export const smallFigure = ({ label, text, look, remark }) =>
  h("span", { title: remark }, h("span", { class: "muted" }, label), " ", h("b", { class: look }, text));

/** `order(what, step)` is called by a row's buttons. */
export function readingsTable(rows, current, order) {
  const errors = ({ figures }) =>
    figures.length === 2 && figures[1].value != null
      ? figures.map((each) => h("td", { class: `error ${each.look ?? ""}`, title: each.remark }, each.text.replace(/ dB|°/, ""), each.gauge ? gauge(each) : h("span", { class: "gauge none" })))
      : h("td", { colspan: 2, class: "other" }, figures.slice(0, 1).map(smallFigure));
  const button = (what, label, step) => h("button", { class: what, onclick: () => order(what, step) }, label);
  const judged = rows.some((row) => row.figures.length);
  return h("table", {},
    h("thead", {}, h("tr", {}, ["Reading", "dB", "°", judged && "Error (dB)", judged && "Error (°)", ""].map((each) => h("th", {}, each)))),
    h("tbody", {}, rows.map((row) =>
      h("tr", { "data-step": row.step, class: [row.step === current && "current", row.due && "due", row.doubt && row.look !== "pass" && "doubted"].filter(Boolean).join(" "), title: row.doubt },
        h("td", {}, row.name), h("td", {}, row.gain), h("td", {}, row.phase), errors(row),
        h("td", { class: "actions" }, row.trims && button("trim", "Trim", row.step), row.gain && button("measure", "Again", row.step))))));
}
