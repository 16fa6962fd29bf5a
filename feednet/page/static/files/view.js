// The Files view: what was dropped, how it is read, and the comparison.

import { get, post, upload } from "../api.js";
import { fill, h, notice, prose } from "../dom.js";
import { showComparison } from "../results/results.js";
import { designChooser, withProgress } from "../widgets.js";
import { control } from "./controls.js";
import { chosen } from "./drops.js";

const FORMS = [
  ["A feed", "One Touchstone file of all its ports, or one for each output, or their folder. CSV exports, CITIfile and MDIF do too."],
  ["Typed readings", "The workbook with its acceptance sheet filled in, or a table of element, gain and phase."],
  ["A pattern cut", "A table of angle and level, a turntable's log, or a solver's far field. It may come with the feed's files."],
  ["An antenna", "Its S11, its cuts, or a probe scan."],
];

const refusal = (message, ...more) => h("section", { id: "files-refusal", class: "card" }, h("h2", {}, "No comparison"), h("p", {}, prose(message)), more);

export async function mount(root) {
  // `items` are the dropped files and folders, as {name, label, opens}.
  let state = { items: [], answers: {} };
  let sending = Promise.resolve();
  let followed = null;
  let ordered = false;

  const design = designChooser({ id: "files-design", onchange: () => compare() });
  const list = h("div", { id: "files-list" });
  const reading = h("section", { id: "files-reading", class: "card", hidden: true });
  const notes = h("section", { id: "files-notes", class: "card", hidden: true });
  const busy = h("div", { id: "files-busy" });
  const trouble = h("div", { id: "files-trouble", role: "alert" });
  const result = h("div", { id: "files-result" });

  function picker(id, attributes, adds = false) {
    const input = h("input", { type: "file", id, hidden: true, multiple: true, ...attributes, onchange() {
      receive(chosen(input), adds);
      input.value = "";
    } });
    return input;
  }
  const pickers = {
    files: picker("files-choose"),
    folder: picker("files-choose-folder", { webkitdirectory: true }),
    more: picker("files-add", {}, true),
  };
  const choosing = (picker, text, look) => h("button", { class: look, onclick: () => picker.click() }, text);
  const invitation = h("div", { id: "files-invitation" },
    h("h2", {}, "Drop a measurement anywhere on this page"),
    h("div", { class: "row" }, choosing(pickers.files, "Choose files…", "primary"), choosing(pickers.folder, "Choose a folder…")),
    h("dl", {}, FORMS.map(([what, forms]) => [h("dt", {}, what), h("dd", {}, forms)])),
    h("p", { class: "muted" }, "The files are copied into the folder “uploads”, and stay on this computer."));
  const held = h("section", { class: "card", "data-adds": true, hidden: true },
    h("div", { class: "row" }, h("h2", { class: "spacer" }, "Measurement"), choosing(pickers.more, "Add files…")),
    list,
    h("div", { class: "row" }, h("span", { class: "muted spacer" }, "Replace with"), choosing(pickers.files, "Files…"), choosing(pickers.folder, "A folder…")));

  fill(root,
    h("aside", {},
      h("section", { class: "card" }, h("div", { class: "field" }, h("label", { for: "files-design" }, "Compare with"), design, design.caution)),
      held, reading, notes, Object.values(pickers)),
    h("div", { id: "files-main" }, busy, trouble, invitation, result));

  async function receive(coming, adds) {
    fill(trouble);
    fill(busy, h("div", { class: "progress" }, "Copying the files", h("progress")));
    try {
      const files = await coming;
      if (!files.length) throw new Error("That holds no files.");
      const stored = await upload("files/upload", files.map(({ file }) => file), { paths: JSON.stringify(files.map(({ path }) => path)) });
      if (stored.design) await design.refresh(stored.design);
      fill(busy);
      if (!stored.items.length) await compare();
      else if (adds) await change([...state.items, ...stored.items]);
      else await compare(() => ({ items: stored.items, answers: {} }));
    } catch (error) {
      fill(busy);
      fill(trouble, notice("error", error.message + (state.items.length ? " The earlier files are still shown." : "")));
    }
  }

  /** The answers still hold, but for the elements behind a file that has gone. */
  const change = (items) => compare(({ answers: { ports, ...others } }) => {
    const kept = ports && Object.keys(ports).every((output) => items.some(({ name }) => output.replaceAll("\\", "/").includes(name)));
    return { items, answers: !items.length ? {} : kept ? { ports, ...others } : others };
  });

  const answer = (option, value) => compare(({ items, answers: { [option]: _, ...answers } }) => {
    // The outputs are the ports that aren't the input.
    if (option === "input_port" || option === "beam") delete answers.ports;
    return { items, answers: value == null ? answers : { ...answers, [option]: value } };
  });

  /** Changes go to the server one after the other, and one that it refuses isn't kept. */
  async function compare(changed = (same) => same) {
    const sent = sending.then(async () => {
      const wanted = changed(state);
      const { task } = await post("files/compare", { design: design.value, names: wanted.items.map(({ name }) => name), answers: wanted.answers });
      if (wanted !== state) fill(trouble);
      state = wanted;
      return task;
    });
    sending = sent.catch(() => {});
    const task = await sent;
    showItems();
    if (task !== followed) await show(task);
  }

  async function show(task) {
    followed = task;
    root.ariaBusy = task && "true";
    if (task == null) {
      for (const each of [busy, result]) fill(each);
      reading.hidden = notes.hidden = true;
      return;
    }
    const ended = await withProgress(fill(busy, h("div")).firstChild, task, "Comparing");
    if (followed !== task) return;
    fill(busy);
    root.ariaBusy = null;
    if (ended.state === "done") return showOutcome(ended.result);
    followed = undefined;
    notes.hidden = true;
    fill(result, refusal(ended.error?.message ?? "It was cancelled.", h("button", { onclick: () => compare() }, "Try again")));
  }

  function showItems() {
    const { items } = state;
    const without = (index, ...others) => change(items.toSpliced(index, 1, ...others));
    const open = async (index) => without(index, ...(await get("files/entries", { name: items[index].name })).items);
    const raise = (index) => change(items.toSpliced(index - 1, 2, items[index], items[index - 1]));
    const small = (name, title, text, onclick) => h("button", { class: `small ${name}`, title, "aria-label": title, onclick }, text);
    fill(list, items.map(({ name, label, opens }, index) => h("div", { class: "row item" },
      h("span", { class: "spacer", title: name }, label),
      opens && small("open", `List what ${label} holds, to leave some of it out`, "Open", () => open(index)),
      ordered && index > 0 && small("raise", `Move ${label} up`, "↑", () => raise(index)),
      small("remove", `Leave ${label} out`, "×", () => without(index)))));
    held.hidden = !items.length;
    invitation.hidden = items.length > 0;
  }

  function showOutcome({ controls, asked, problem, comparison, inOrder }) {
    ordered = inOrder;
    showItems();
    const make = (spec, asking) => control(spec, state.answers[spec.option], (value) => answer(spec.option, value), asking);
    const question = controls.find(({ option }) => option === asked);
    const others = controls.filter((each) => each !== question);
    const focused = reading.contains(document.activeElement) && document.activeElement.id;
    fill(reading, h("h2", {}, "How it is read"), others.map((spec) => make(spec, false))).hidden = !others.length;
    fill(notes, h("h2", {}, "What was read"), comparison?.notes.map((each) => h("p", {}, each))).hidden = !comparison?.notes.length;
    if (focused) document.getElementById(focused)?.focus();
    if (question) fill(result, h("section", { id: "files-question", class: "card" }, h("p", {}, problem), make(question, true)));
    else if (problem) fill(result, refusal(problem, state.items.some(({ opens }) => opens) && h("p", { class: "muted" }, "“Open” on the left lists a folder’s files, to choose among them.")));
    else return showComparison(result, { ...comparison, notes: [] });
  }

  const last = await get("files/last");
  state = { items: last.items, answers: last.answers };
  await design.refresh(last.design);
  showItems();
  return {
    receive,
    async shown() {
      await design.refresh();
      await compare();
    },
  };
}
