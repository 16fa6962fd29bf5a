// The controls for a reader's questions. `answer(value)` gives one, and null takes it back.

import { fill, h } from "../dom.js";

const FEW = 8;

const number = (value, attributes) => h("input", { type: "number", step: "any", value, ...attributes });
const typed = (input) => (input.value === "" ? null : input.valueAsNumber);

/** A question waits for its button. An answer that is changed takes effect at once. */
function typing(asked, read, answer, ...parts) {
  const give = () => read() !== undefined && answer(read());
  const submit = (event) => {
    event.preventDefault();
    if (asked) give();
  };
  return h("form", { class: "row", onsubmit: submit, onchange: () => asked || give() },
    parts, asked && h("button", { class: "primary" }, "Compare"));
}

function choice({ option, choices, taken, unanswered }, given, answer, asked, id) {
  const give = (value) => answer(value === "" ? null : option === "input_port" ? Number(value) : value);
  if (asked && choices.length <= FEW) {
    return h("div", { class: "choices", id }, choices.map(([value, name]) => h("button", { value, onclick: () => give(value) }, name)));
  }
  const assumed = given == null && choices.find(([value]) => value === taken);
  const select = h("select", { id, onchange: () => give(select.value) },
    h("option", { value: "" }, asked ? "Choose…" : assumed ? `${assumed[1]} (assumed)` : unanswered),
    choices.map(([value, name]) => h("option", { value }, name)),
    given != null && !choices.some(([value]) => value === String(given)) && h("option", { value: given }, String(given)));
  select.value = asked ? "" : (given ?? "");
  return select;
}

function angle({ unanswered }, given, answer, asked, id) {
  const input = number(given, { id, placeholder: asked ? null : `${unanswered} (assumed)`, required: asked });
  return typing(asked, () => typed(input), answer, input, "°");
}

function angles(_, given, answer, asked, id) {
  const ends = ["first", "last"].map((end, index) =>
    number(given?.[index], { id: index ? `${id}-last` : id, "aria-label": `The ${end} angle`, required: asked }));
  function read() {
    const known = ends.map(typed).filter((each) => each != null);
    return [null, undefined, known][known.length];
  }
  return typing(asked, read, answer, ends[0], "° to", ends[1], "°");
}

function frequency({ unanswered }, given, answer, asked, id) {
  const [value, unitName = "GHz"] = given?.split(" ") ?? [];
  const input = number(value, { id, placeholder: asked ? null : unanswered, required: asked });
  const unit = h("select", { "aria-label": "Unit" }, ["GHz", "MHz"].map((each) => h("option", { selected: each === unitName }, each)));
  return typing(asked, () => (typed(input) == null ? null : `${typed(input)} ${unit.value}`), answer, input, unit);
}

const toggle = (_, given, answer, asked, id) =>
  h("input", { type: "checkbox", id, checked: Boolean(given), onchange: (event) => answer(event.target.checked || null) });

/** Exchanging two elements takes two changes, so these wait for the button. */
function outputs({ choices, taken }, given, answer, asked, id) {
  const inputs = choices.map(([value, name], index) =>
    number(given ? given[value] : taken?.[index], { min: 1, step: 1, placeholder: "not used", "aria-label": `The element behind ${name}` }));
  const send = h("button", { class: "primary apply", disabled: !asked }, asked ? "Compare" : "Apply");
  const give = () => answer(Object.fromEntries(choices.map(([value], index) => [value, typed(inputs[index])])));
  function reverse() {
    const last = Math.max(0, ...inputs.map(typed));
    for (const input of inputs) if (typed(input) != null) input.value = last + 1 - typed(input);
    if (!asked) give();
  }
  function inOrder() {
    inputs.forEach((input, index) => (input.value = index + 1));
  }
  const submit = (event) => {
    event.preventDefault();
    give();
  };
  return h("form", { id, class: "outputs", onsubmit: submit, oninput: () => (send.disabled = false) },
    asked && !taken && h("p", { class: "muted" }, "Leave empty what isn’t used. If files are missing, add them on the left."),
    h("div", { class: "assigned" }, choices.map(([, name], index) => h("label", {}, h("span", {}, name), inputs[index]))),
    h("div", { class: "row" }, send,
      asked && !taken && h("button", { type: "button", class: "in-order", onclick: inOrder }, "Number in order"),
      h("button", { type: "button", class: "reverse", onclick: reverse, title: "The first element becomes the last" }, "Reverse"),
      given && h("button", { type: "button", class: "reset", onclick: () => answer(null) }, "Reset")));
}

const KINDS = { choice, angle, angles, frequency, switch: toggle, outputs };

/** With its label, or if it is `asked` its question. A refused answer is explained below it. */
export function control(spec, given, answer, asked = false) {
  const id = `files-${spec.option}`;
  const problem = h("p", { class: "problem", role: "alert" });
  const give = (value) => answer(value).catch((error) => fill(problem, error.message));
  const input = KINDS[spec.kind](spec, given, give, asked, id);
  if (asked) return [h("h2", {}, h("label", { for: id }, spec.question)), input, problem];
  if (spec.kind === "switch") return h("div", {}, h("label", { class: "row switch", title: spec.question }, input, spec.label), problem);
  if (spec.kind === "outputs") return h("div", {}, h("h3", { title: spec.question }, spec.label, h("span", { class: "muted" }, " behind the outputs")), input, problem);
  return h("div", { class: "field" }, h("label", { for: id, title: spec.question }, spec.label), input, problem);
}
