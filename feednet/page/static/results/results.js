// A comparison, as `shown` in results/routes.py gives it: the verdict, its causes, and the correction.

import { fileUrl, follow, get, post } from "../api.js";
import { fill, h, notice, prose } from "../dom.js";
import { MarkedBoards } from "./boards.js";
import { Charts } from "./charts.js";

const FILES = [
  [/\.zip$/, "Gerbers and drill files"],
  [/^handoff\.xlsx$/, "Workbook"],
  [/^trims\.csv$/, "Trims"],
  [/^design\.json$/, "The design"],
  [/^correction\.html$/, "Report of the correction"],
];
const STEPS = [
  ["pad_db", "Attenuator step (dB)"],
  ["length_mm", "Line step (mm)"],
  ["velocity_factor", "Velocity factor"],
  ["phase_deg", "Or phase step (°)"],
];

const listing = ({ headers, rows, footnote }) => [
  h("table", {},
    h("thead", {}, h("tr", {}, headers.map(([text, look]) => h("th", { class: look || "words" }, text)))),
    h("tbody", {}, rows.map((row) => h("tr", {}, row.map(([text, look]) => h("td", { class: look || "words" }, text)))))),
  footnote && h("p", { class: "muted" }, footnote),
];
const section = (title, ...content) => h("section", {}, h("h3", {}, title), content);
const tableSection = (table) => section(table.title, listing(table));

/**
 * Fill `element`, which CSS must give a height. `next(correction)` may return a control to stand
 * beside the corrected design's files.
 */
export async function showComparison(element, view, { next } = {}) {
  const body = h("div", { class: "panes" });
  const trouble = h("div", { role: "alert" });
  const back = h("button", { class: "to-verdict", hidden: true, onclick: showVerdict }, "Back to the verdict");
  const report = h("button", { class: "report", onclick: writeReport }, "Write the report");
  const forward = h("button", { class: "correct primary", onclick: () => (correction ? showCorrection() : correct()) }, "Correct");
  const [charts, boards] = [new Charts(), new MarkedBoards()];
  let correction;

  fill(element, h("div", { class: "results" },
    h("div", { class: `banner ${view.verdict}` },
      h("strong", { class: "verdict" }, view.verdict.toUpperCase()),
      h("div", { class: "spacer" },
        h("div", { class: "sentence" }, view.sentence, view.reservation && ` N${view.reservation.slice(1)}.`),
        h("div", { class: "row muted" }, `${view.design}, design ${view.fingerprint}`,
          view.simulated && h("span", { class: "badge simulated" }, "Simulated data"))),
      report, back, forward),
    trouble, body));
  showVerdict();
  correction ??= (await get(`results/${view.id}`)).correction;
  if (correction) forward.textContent = "The correction";

  function showVerdict() {
    [back.hidden, forward.hidden] = [true, false];
    const marks = (findings) => findings.flatMap((finding) => finding.places.map((place) =>
      ({ place, look: finding.repair ? "repair" : "finding", text: String(view.findings.indexOf(finding) + 1), radius: 14, small: true })));
    const pointAt = (...findings) => boards.show(view.boards, marks(findings));
    const findings = view.findings.map((finding, index) =>
      h("li", { tabindex: 0, onpointerenter: () => pointAt(finding), onfocus: () => pointAt(finding) },
        h("span", { class: `number ${finding.repair ? "repair" : finding.places.length ? "finding" : ""}` }, index + 1),
        h("span", {}, finding.repair && h("b", {}, "Repair. "), prose(finding.message))));
    const all = () => pointAt(...view.findings);
    fill(body,
      h("div", { class: "card text" },
        view.warnings.map((each) => notice("warning", each)),
        h("table", { class: "checks" },
          h("thead", {}, h("tr", {}, ["Check", "Measured", "Limit", "", ""].map((each) => h("th", {}, each)))),
          h("tbody", {}, view.checks.map(({ label, value, limit, look, remark }) => h("tr", {},
            h("td", {}, label), h("td", { class: `value ${look}` }, value), h("td", {}, limit), h("td", { class: "muted" }, remark),
            h("td", {}, h("span", { class: `badge ${look}` }, look.toUpperCase())))))),
        view.notJudged.map((each) => notice("note", each)),
        findings.length > 0 && section("Findings, the likeliest first", h("ol", { class: "findings", onpointerleave: all, onfocusout: all }, findings)),
        view.tables.map(tableSection),
        view.notes.map((each) => notice("note", each))),
      h("div", { class: "pictures" }, boards.element, charts.element));
    charts.show(view.charts);
    all();
  }

  function showCorrection() {
    [back.hidden, forward.hidden, forward.textContent] = [false, true, "The correction"];
    const { folder, files, trims } = correction;
    const link = (file, text) => h("a", { href: fileUrl(`${folder}/${file}`), ...(file.endsWith(".html") ? { target: "_blank" } : { download: true }) }, text);
    const main = FILES.flatMap(([pattern, title]) => files.filter((file) => pattern.test(file)).map((file) =>
      link(file, [h("b", {}, title), h("span", { class: "muted" }, file.split("/").pop())])));
    const fields = STEPS.map(([name, label]) =>
      h("label", {}, label, h("input", { name, type: "number", step: "any", min: 0, required: name !== "phase_deg", value: correction.steps[name] })));
    const withSteps = (event) => {
      event.preventDefault();
      correct(Object.fromEntries([...new FormData(event.target)].map(([name, text]) => [name, text ? Number(text) : null])));
    };
    fill(body,
      h("div", { class: "card text correction" },
        correction.repairs.map((each) => notice("error", `Repair first. ${each}`)),
        correction.notReady.map((each) => notice("error", `Not ready to order: ${each}`)),
        correction.tables.map(tableSection),
        trims && section(trims.title, h("div", { class: "trims" }, listing(trims)),
          h("form", { class: "row steps", onsubmit: withSteps }, fields, h("button", {}, "Apply"))),
        section("Changes for the next build", h("ul", { class: "changes" }, (correction.changes.length ? correction.changes : ["None."]).map((each) => h("li", {}, prose(each))))),
        correction.notes.map((each) => notice("note", each)),
        correction.warnings.map((each) => notice("warning", each))),
      h("div", { class: "pictures" },
        h("div", { class: "card downloads" },
          h("div", { class: "row" }, h("h3", { class: "spacer" }, `The next build is design ${correction.fingerprint}, in ${folder}/`), next?.(correction)),
          view.simulated && notice("warning", "It is corrected from simulated data, and allows for errors that a real board may not have."),
          h("div", { class: "main" }, main),
          h("details", {}, h("summary", {}, `All ${files.length} files`), h("div", { class: "all" }, files.map((file) => link(file, file))))),
        charts.element));
    charts.show(correction.charts);
  }

  /** The result of a task, with `button` showing that it runs. A failure is explained. */
  async function worked(button, doing, path, content) {
    const label = button.textContent;
    fill(trouble);
    [button.disabled, button.textContent] = [true, doing];
    try {
      const { result, error, warnings = [] } = await follow((await post(path, content)).task);
      if (error) throw error;
      fill(trouble, warnings.map((each) => notice("warning", each)));
      return result;
    } catch (error) {
      const anyway = error.options?.includes("force") && h("button", { class: "force", onclick: () => correct({ ...content, force: true }) }, "Correct anyway");
      fill(trouble, h("div", { class: "row" }, notice("error", error.message), anyway));
    } finally {
      [button.disabled, button.textContent] = [false, label];
    }
  }

  async function correct(content = {}) {
    const button = body.querySelector(".steps button") ?? forward;
    const made = await worked(button, "Correcting…", `results/${view.id}/correct`, { force: correction?.force ?? false, ...content });
    if (!made) return;
    correction = made;
    showCorrection();
  }

  async function writeReport() {
    const name = await worked(report, "Writing…", `results/${view.id}/report`);
    if (name) report.replaceWith(h("a", { class: "report", href: fileUrl(name), target: "_blank" }, "Open the report"));
  }
}
