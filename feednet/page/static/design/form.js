// The requirement as fields. The server says which there are, and turns what is typed into TOML.

import { fill, h, prose } from "../dom.js";

export class Form {
  #rows = new Map();
  #groups = new Map();

  /** `onChange(key, typed)` gets the text of each of a field's boxes. */
  constructor(onChange) {
    this.onChange = onChange;
    this.element = h("div", { id: "design-form" });
  }

  /** What the user is typing, or has yet to be sent, is left alone. */
  show(fields, isHeld) {
    const groups = Map.groupBy(fields, (field) => field.group);
    for (const [name, own] of groups) {
      if (!this.#groups.has(name)) this.#groups.set(name, [h("section"), h("h3", {}, name)]);
      const [section, heading] = this.#groups.get(name);
      arrange(section, [heading, ...own.map((field) => this.#row(field, isHeld(field.key)))]);
    }
    arrange(this.element, [...groups.keys()].map((name) => this.#groups.get(name)[0]));
  }

  /** Put each problem beside its field, and return those that have none. */
  explain(problems) {
    for (const [key, { element, boxes, problem }] of this.#rows) {
      const own = element.isConnected ? problems.filter((each) => each.key === key) : [];
      const before = problem.textContent;
      fill(problem, prose(own.map((each) => each.message).join(" ")));
      for (const box of boxes) box.ariaInvalid = own.length ? "true" : null;
      if (own.length && !before && this.hasFocus(key)) problem.scrollIntoView({ block: "nearest" });
    }
    return problems.filter((each) => !this.#rows.get(each.key)?.element.isConnected);
  }

  hasFocus(key) {
    return Boolean(this.#rows.get(key)?.element.contains(document.activeElement));
  }

  isInSight(key) {
    const [own, form] = [this.#rows.get(key).problem, this.element].map((each) => each.getBoundingClientRect());
    return own.top >= form.top && own.bottom <= form.bottom + 1;
  }

  #row(field, held) {
    if (!this.#rows.has(field.key)) this.#rows.set(field.key, this.#build(field));
    const { element, boxes } = this.#rows.get(field.key);
    if (held) return element;
    for (const [index, box] of boxes.entries()) {
      const [typed, hint] = [field.typed[index], field.hints[index]];
      if (field.kind === "choice") {
        const values = [...new Set(["", ...field.choices, typed])];
        const options = values.map((value) => h("option", { value }, value || `(${hint})`));
        if (options.map((each) => each.text).join("") !== box.textContent) fill(box, options);
      } else box.placeholder = hint;
      if (box.value !== typed) box.value = typed;
    }
    return element;
  }

  #build({ key, label, kind, hints, unit, choices }) {
    const id = `field-${key.replace(".", "-")}`;
    const changed = () => this.onChange(key, boxes.map((box) => box.value));
    const suggests = kind !== "choice" && choices.length > 0;
    const boxes = hints.map((_, index) => {
      const own = { id: index ? `${id}-2` : id, "aria-describedby": `${id}-problem`, "aria-label": index ? `${label}, second value` : null };
      if (kind === "choice") return h("select", { ...own, onchange: changed });
      const list = suggests && `${id}-choices`;
      return h("input", { ...own, list, autocomplete: "off", spellcheck: "false", oninput: changed, onkeydown: key !== "name" && kind !== "list" ? step : null });
    });
    const problem = h("p", { class: "problem", id: `${id}-problem`, role: "alert" });
    const element = h("div", { class: "field" },
      h("label", { for: id, title: key }, label),
      h("div", { class: "row" }, boxes[0], unit && h("span", { class: "muted unit" }, unit), boxes[1]),
      suggests && h("datalist", { id: `${id}-choices` }, choices.map((value) => h("option", { value }))),
      problem);
    return { element, boxes, problem };
  }
}

/** Moving an element would take the focus from it, so those that stay aren't touched. */
function arrange(parent, children) {
  for (const old of [...parent.children]) if (!children.includes(old)) old.remove();
  for (const [index, child] of children.entries()) {
    if (parent.children[index] !== child) parent.insertBefore(child, parent.children[index] ?? null);
  }
}

/** The arrow keys change a number's last digit. */
function step(event) {
  const box = event.target;
  const by = { ArrowUp: 1, ArrowDown: -1 }[event.key];
  const found = by && /^(-?\d+(?:\.(\d+))?)( ?[a-zµλ]*)$/i.exec(box.value);
  if (!found) return;
  event.preventDefault();
  const decimals = found[2]?.length ?? 0;
  box.value = (Number(found[1]) + by / 10 ** decimals).toFixed(decimals) + found[3];
  box.dispatchEvent(new Event("input"));
}
