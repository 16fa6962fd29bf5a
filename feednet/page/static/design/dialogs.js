// Questions that need an answer before anything is lost.

import { h } from "../dom.js";

/** `buttons` maps each answer to its label, the usual one first. Cancelling gives "". */
export function ask(title, content, buttons) {
  const answers = Object.entries({ ...buttons, "": "Cancel" }).map(([value, label], index) =>
    h("button", { value, class: index ? null : "primary", onclick: () => dialog.close(value) }, label));
  const dialog = h("dialog", { class: "question", onkeydown(event) {
    if (event.key === "Enter" && event.target.tagName === "INPUT") {
      event.preventDefault();
      answers[0].click();
    }
  } }, h("h2", {}, title), content, h("div", { class: "row" }, answers));
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => dialog.addEventListener("close", () => {
    dialog.remove();
    resolve(dialog.returnValue);
  }));
}

export const labelled = (label, control) => h("label", { class: "field" }, h("span", {}, label), control);
