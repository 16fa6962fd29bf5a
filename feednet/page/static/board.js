// A picture that can be zoomed: the wheel zooms, a drag pans, and a double click shows all.

import { fill, fixed, h, svg } from "./dom.js";

const DEEPEST_ZOOM = 200;

export class Zoomable {
  /** CSS must give `element` a height. */
  constructor(element) {
    this.element = element;
    this.readout = h("output", { class: "readout" });
    element.classList.add("zoomable");
    element.addEventListener("wheel", (event) => this.#zoom(event), { passive: false });
    element.addEventListener("pointermove", (event) => this.#move(event));
    element.addEventListener("pointerleave", () => fill(this.readout));
    element.addEventListener("dblclick", () => this.picture && this.#look(this.whole));
  }

  /** Show an <svg>. The zoom is kept if the picture is about as large as the last. */
  display(picture) {
    const whole = picture.getAttribute("viewBox").split(" ").map(Number);
    const alike = this.box !== this.whole && whole.every((x, n) => Math.abs(x - this.whole[n]) < 0.1 * whole[2]);
    Object.assign(this, { picture, whole });
    fill(this.element, picture, this.readout);
    this.#look(alike ? this.box : whole);
  }

  /** What to say of the point under the pointer. */
  describe(x, y) {
    return "";
  }

  #look(box) {
    this.box = box;
    this.picture.setAttribute("viewBox", box.join(" "));
  }

  #point(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(this.picture.getScreenCTM().inverse());
  }

  #zoom(event) {
    if (!this.picture?.isConnected) return;
    const [left, top, width, height] = this.box;
    const turn = event.deltaY * (event.deltaMode ? 40 : 1);
    const scale = Math.max(Math.exp(turn / 400), this.whole[2] / DEEPEST_ZOOM / width);
    if (scale > 1 && this.box === this.whole) return;
    event.preventDefault();
    const { x, y } = this.#point(event);
    if (width * scale >= this.whole[2]) this.#look(this.whole);
    else this.#look([x + (left - x) * scale, y + (top - y) * scale, width * scale, height * scale]);
  }

  #move(event) {
    if (!this.picture?.isConnected) return;
    if (event.buttons === 1 && this.box !== this.whole) {
      const [left, top, ...size] = this.box;
      const pixels = this.picture.getScreenCTM().a;
      this.#look([left - event.movementX / pixels, top - event.movementY / pixels, ...size]);
    }
    const { x, y } = this.#point(event);
    fill(this.readout, this.describe(x, y));
  }
}

/** One of `board_pictures`. In the picture a unit is a millimetre, and y points down. */
export class BoardPicture extends Zoomable {
  /** `margin`, in millimetres, makes room for marks about the board. */
  show(board, margin = 0) {
    const picture = document.adoptNode(new DOMParser().parseFromString(board.svg, "image/svg+xml").documentElement);
    const [left, top, width, height] = picture.getAttribute("viewBox").split(" ").map(Number);
    picture.setAttribute("viewBox", [left - margin, top - margin, width + 2 * margin, height + 2 * margin].join(" "));
    picture.setAttribute("aria-label", picture.querySelector("title").textContent);
    picture.querySelector("title").remove();
    this.board = board;
    this.marks = picture.appendChild(svg("g", { class: "marks" }));
    this.display(picture);
  }

  /** The picture's [x, y] of a port, or of a point `out` millimetres beyond it. */
  port(node, out = 0) {
    const found = this.board.ports.find((port) => port.node === node);
    return found && [found.at[0] + out * found.direction[0], -found.at[1] - out * found.direction[1]];
  }

  /** Replace what is drawn over the board. */
  mark(...elements) {
    fill(this.marks, elements);
  }

  describe(x, y) {
    const distance = ({ at }) => Math.hypot(at[0] - x, at[1] + y);
    const [part] = this.board.parts.toSorted((a, b) => distance(a) - distance(b));
    const near = part && distance(part) < Math.max(2, this.box[2] / 40);
    return `${near ? `${part.reference} ${part.value} (${part.name}) · ` : ""}x ${fixed(x)}, y ${fixed(-y)} mm`;
  }
}
