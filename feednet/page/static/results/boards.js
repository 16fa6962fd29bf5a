// The boards of results/boards.py, one at a time, with round marks at connectors and other places.

import { BoardPicture } from "../board.js";
import { fill, h, svg } from "../dom.js";

const JACK_MM = 8.5;

export class MarkedBoards {
  #buttons = h("div", { class: "row chooser" });
  #picture = new BoardPicture(h("div", { class: "picture" }));
  #last;
  element = h("div", { class: "card boards" }, this.#buttons, this.#picture.element);

  constructor() {
    new ResizeObserver(() => this.#last && this.show(...this.#last)).observe(this.#picture.element);
  }

  /**
   * A mark is {place, look, text, radius, label}, with its radius in pixels. Where connectors crowd,
   * a mark with `small` shrinks and the others stand further out. `name` picks the board; by
   * default it is that of the first mark.
   */
  show(boards, marks, name) {
    const has = (board, { place }) => place in board.places || board.ports.some((port) => port.node === place);
    const board = boards.find((each) => each.name === name) ?? boards.find((each) => marks[0] && has(each, marks[0])) ?? boards[0];
    this.#last = [boards, marks, board.name];
    this.#buttons.hidden = boards.length < 2;
    fill(this.#buttons, h("span", { class: "muted" }, "Board"), boards.map((each) =>
      h("button", { "aria-pressed": String(each === board), onclick: () => this.show(boards, marks, each.name) }, each.name)));
    const { clientWidth, clientHeight } = this.#picture.element;
    if (!clientWidth || !clientHeight) return;

    const own = marks.filter((mark) => has(board, mark));
    const [width, height] = board.svg.match(/viewBox="([^"]+)"/)[1].split(" ").slice(2).map(Number);
    const scaleWith = (room) => Math.max(width / Math.max(clientWidth - 2 * room, 40), height / Math.max(clientHeight - 2 * room, 40));
    const apart = Math.min(...board.ports.slice(1).map(({ at }, n) => Math.hypot(at[0] - board.ports[n].at[0], at[1] - board.ports[n].at[1])));
    const largest = (some) => Math.max(0, ...some.filter((mark) => !(mark.place in board.places)).map((mark) => mark.radius));
    const [small, large] = [largest(own.filter((mark) => mark.small)), largest(own.filter((mark) => !mark.small))];
    const pitch = apart / scaleWith(2 * Math.max(small, large) + 4);
    const shrunk = Math.min(small, 0.46 * pitch);
    const lift = small && shrunk + large > pitch ? 2 * shrunk : 0;
    const room = Math.max(2 * shrunk, 2 * large + lift) + 4;
    const mm = scaleWith(room);
    this.#picture.show(board, room * mm);

    const taken = new Map();
    this.#picture.mark(own.toReversed().map((mark) => {
      const radius = mm * (mark.small ? Math.min(mark.radius, 0.46 * apart / mm) : mark.radius);
      const inner = board.places[mark.place];
      const [x, y] = inner ? [inner[0], -inner[1]] : this.#picture.port(mark.place, JACK_MM + radius + (mark.small ? 0 : lift * mm));
      const earlier = taken.get(mark.place) ?? 0;
      taken.set(mark.place, earlier + 1);
      return disc(mark, x + 1.5 * radius * earlier, y, radius, !inner && !mark.small && this.#picture.port(mark.place, 1));
    }));
  }
}

function disc({ place, look, text, label }, x, y, radius, connector) {
  const size = radius * Math.min(1.35, 2.9 / text.length) * (label ? 0.85 : 1);
  return svg("g", { class: `mark ${look}`, "data-place": place },
    connector && svg("line", { x1: connector[0], y1: connector[1], x2: x, y2: y, "stroke-width": 0.45 * radius }),
    svg("circle", { cx: x, cy: y, r: radius, "stroke-width": 0.08 * radius }),
    label && svg("text", { x, y: y - 0.4 * radius, "font-size": 0.36 * radius }, label),
    svg("text", { x, y: y + 0.35 * size + (label ? 0.24 * radius : 0), "font-size": size }, text));
}
