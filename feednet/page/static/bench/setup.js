// The form before a measurement, and the list of those that can be carried on.

import { fill, h, notice } from "../dom.js";
import { designChooser } from "../widgets.js";

const METHODS = [
  ["", "Outputs, or an antenna’s S11"],
  ["probe", "A probe over each element"],
  ["cut", "A far-field cut"],
];
const KEPT_FOR_THE_NEXT = ["simulated", "address", "model", "seed", "routed", "switch", "channels", "turntable", "driver", "timeout"];

const text = (name, placeholder) => h("input", { name, placeholder, autocomplete: "off", spellcheck: "false" });
const number = (name, placeholder, step = "any") => h("input", { name, placeholder, type: "number", step, "aria-label": name });
const tick = (name, words) => h("span", { class: "row" }, h("input", { name, type: "checkbox" }), words);
const options = (pairs) => pairs.map(([value, label]) => h("option", { value }, label));
/** `when` lists what must hold for the field to show: real, simulated, cut, elements, outputs. */
const field = (label, control, when = "") => h("label", { class: "field", "data-when": when }, h("span", {}, label), control);

export class SetupForm {
  #designs = designChooser({ name: "design" });
  #model = h("select", { name: "model" });
  #driver = h("select", { name: "driver" });
  #start = h("button", { class: "primary start" }, "Start");
  #trouble = h("div", { role: "alert" });
  #hint = h("div");
  #list = h("div");
  #state = { measurements: [] };

  constructor(start) {
    const analyser = (value, words) => h("label", { class: "row" }, h("input", { type: "radio", name: "analyser", value, checked: value === "real" }), words);
    this.form = h("form", { class: "card", oninput: () => this.#adapt(), onchange: () => this.#adapt(), onsubmit: (event) => this.#submit(event, start) },
      h("h2", {}, "Measure a build"),
      h("div", { class: "columns" },
        h("div", {},
          field("Design", [this.#designs, this.#designs.caution]),
          field("Folder", text("folder")),
          field("Method", h("select", { name: "method" }, options(METHODS))),
          field("Angles (°)", h("span", { class: "row" }, number("first_deg", "−90"), "to", number("last_deg", "90"), "by", number("step_deg", "1")), "cut"),
          field("", tick("across", "Across the array, of an antenna"), "cut")),
        h("div", {},
          h("div", { class: "field" }, h("span", {}, "Analyser"), h("div", { class: "row choices" }, analyser("real", "At an address"), analyser("simulated", "Simulated"))),
          field("Address", text("address", "HOST:5025, COM3 or a VISA resource"), "real"),
          field("Switch", text("switch", "None: you move the cable"), "real elements"),
          field("Turntable", text("turntable", "None: you turn the array"), "real cut"),
          field("Model", this.#model, "simulated"),
          field("Seed", number("seed", "0: sets the board’s errors", 1), "simulated"),
          field("", tick("routed", "With a switch or a turntable"), "simulated"))),
      h("details", {}, h("summary", {}, "Sweep, cables and instruments"),
        h("div", { class: "columns" },
          h("div", {},
            field("Span (MHz)", number("span_mhz", "The design’s sweep")),
            field("Points", number("points", "201, or 21 for a feed’s cut", 1)),
            field("IF bandwidth (Hz)", number("if_bandwidth_hz", "1000")),
            field("Power (dBm)", number("power_dbm", "As the analyser has it")),
            field("Averages", number("averages", "1", 1)),
            field("Impedance (Ω)", number("analyser_impedance", "50")),
            field("Calibration", h("select", { name: "calibrate" }, options([["", "Guided where the data is raw"], ["yes", "Guided, one path"], ["no", "The analyser’s own"]]))),
            field("Driver", this.#driver, "real"),
            field("Time-out (s)", number("timeout", "5"), "real")),
          h("div", {},
            field("Isolation", text("isolation", "Between outputs, such as 1-2, 4-5"), "outputs"),
            field("Thru", tick("measure_thru", "Measure one, and take it out")),
            field("Thru’s file", text("thru", "An .s2p in the page’s folder")),
            field("Fixtures", text("fixtures", "One .s2p, or one for each output")),
            field("Input fixture", text("input_fixture", "An .s2p")),
            field("Channels", text("channels", "Of the switch, such as 101, 102"), "real elements"),
            field("Boresight (°)", number("boresight_deg", "0"), "real cut"),
            field("Settling (s)", number("settle", "0.05; 0.5 for a turntable"), "real")))),
      this.#hint, this.#trouble,
      h("div", { class: "row" },
        h("p", { class: "muted spacer", "data-when": "real" }, "Calibrate the analyser first. feednet reaches only the address that you type. No driver has been tried on hardware, so check the first reading against the analyser’s screen."),
        h("p", { class: "muted spacer", "data-when": "simulated" }, "A rehearsal on the design with errors of manufacture. Each reading and file is marked as simulated."),
        this.#start));
    this.element = h("div", { class: "setup" }, this.form, h("div", { class: "card earlier" }, h("h2", {}, "Measurements in this folder"), this.#list));
  }

  /** With `anew` the fields are filled too: for `design` in a new folder, or else as they were last. */
  async refresh(state, design, anew) {
    this.#state = state;
    await this.#designs.refresh();
    const entry = ({ folder, design, simulated, when, left, problem, setup }) =>
      h("button", { class: "entry", "data-folder": folder, onclick: () => (setup ? this.#fill(setup) : this.explain(problem)) },
        h("span", { class: "row" }, h("b", { class: "spacer" }, folder),
          simulated && h("span", { class: "badge simulated" }, "Simulated"),
          h("span", { class: `badge ${problem ? "fail" : left ? "" : "pass"}` }, problem ? "Damaged" : left ? `${left} to go` : "Complete")),
        h("span", { class: "muted" }, design, when && `, ${new Date(when).toLocaleString([], { dateStyle: "medium", timeStyle: "short" })}`));
    fill(this.#list, state.measurements.map(entry),
      state.measurements.length ? h("button", { class: "new", onclick: () => this.#fillNew(this.#values()) }, "A new measurement") : h("p", { class: "muted" }, "None yet."));
    if (!anew) return this.#adapt();
    fill(this.#model, options(state.drivers.map((name) => [name, name])));
    fill(this.#driver, options([["", "From its identity"], ...state.drivers.map((name) => [name, name])]));
    const { last } = state;
    if (design) this.#fill({ ...last, design, folder: state.unused });
    else if (last) this.#fill({ ...last, design: this.#earlier(last.folder)?.setup?.design ?? last.design });
    else this.#fillNew({});
  }

  explain(message) {
    fill(this.#trouble, notice("error", message));
    this.#start.disabled = false;
    this.#adapt();
  }

  #earlier = (folder) => this.#state.measurements.find((each) => each.folder === folder);

  #fillNew(before) {
    this.#fill({ ...Object.fromEntries(KEPT_FOR_THE_NEXT.map((name) => [name, before[name]])), folder: this.#state.unused });
  }

  #fill(setup) {
    for (const control of this.form.elements) {
      const value = setup[control.name];
      if (control.type === "radio") control.checked = control.value === (setup.simulated ? "simulated" : "real");
      else if (control.type === "checkbox") control.checked = Boolean(value);
      else if (control.name) control.value = (control.name === "seed" ? value || null : value) ?? "";
      if (control.selectedIndex < 0) control.selectedIndex = 0;
    }
    fill(this.#trouble);
    this.#start.disabled = false;
    this.#adapt();
  }

  /** Of the fields that apply and are filled in. */
  #values() {
    const values = { folder: "", simulated: this.form.elements.analyser.value === "simulated" };
    for (const control of this.form.elements) {
      if (!control.name || control.type === "radio" || control.closest("[hidden]:not(.view)")) continue;
      if (control.type === "checkbox") values[control.name] = control.checked;
      else if (control.value.trim()) values[control.name] = control.type === "number" ? Number(control.value) : control.value.trim();
    }
    return values;
  }

  #adapt() {
    const { analyser, method, folder } = this.form.elements;
    const holds = [analyser.value, method.value === "cut" ? "cut" : "elements", method.value || "outputs", ""];
    for (const each of this.form.querySelectorAll("[data-when]")) each.hidden = !each.dataset.when.split(" ").every((word) => holds.includes(word));
    const earlier = this.#earlier(folder.value.trim());
    fill(this.#hint, earlier?.hint && notice("warning", earlier.hint));
    if (!this.#start.disabled) this.#start.textContent = !earlier ? "Start" : earlier.left ? "Go on" : "Open";
    for (const each of this.#list.querySelectorAll(".entry")) each.ariaPressed = each.dataset.folder === earlier?.folder;
  }

  async #submit(event, start) {
    event.preventDefault();
    fill(this.#trouble);
    [this.#start.disabled, this.#start.textContent] = [true, "Starting…"];
    await start(this.#values()).catch((error) => this.explain(error.message));
  }
}
