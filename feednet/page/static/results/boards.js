// The boards of results/boards.py, one at a time, with round marks at connectors and other places.

import { BoardPicture } from "../board.js";
import { fill, h, svg } from "../dom.js";

const JACK_MM = 8;
const OUTSIDE = 1.2; // Radii: how far a mark reaches beyond its connector.
const LEAST_SHARE = 0.7; // Of its size. A mark that would have to shrink more stands out on a stem.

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
    const atConnectors = own.filter((mark) => !(mark.place in board.places));
    const largest = (small) => Math.max(0, ...atConnectors.filter((mark) => Boolean(mark.small) === small).map((mark) => mark.radius));
    const [small, large] = [largest(true), largest(false)];
    const [width, height] = board.size.map((side) => side + 2 * JACK_MM);
    const scaleWith = (room) => Math.max(width / Math.max(clientWidth - 2 * room, 40), height / Math.max(clientHeight - 2 * room, 40));
    const apart = Math.min(...board.ports.slice(1).map(({ at }, n) => Math.hypot(at[0] - board.ports[n].at[0], at[1] - board.ports[n].at[1])));
    const sized = (room) => {
      const mm = scaleWith(room);
      const shrunk = Math.min(small, (0.44 * apart) / mm);
      return { room, mm, shrunk, spare: small ? apart / mm - shrunk : Infinity };
    };
    let size = sized(OUTSIDE * Math.max(small, large));
    const crowded = large > 0 && size.spare < LEAST_SHARE * large;
    if (crowded) size = sized(2 * large + OUTSIDE * size.shrunk);
    const { room, mm, shrunk, spare } = size;
    const box = [-JACK_MM, JACK_MM - height, width, height].join(" ");
    this.#picture.show({ ...board, svg: board.svg.replace(/viewBox="[^"]+"/, `viewBox="${box}"`) }, room * mm);

    const taken = new Map();
    this.#picture.mark(own.toReversed().map((mark) => {
      const inner = board.places[mark.place];
      const lifted = crowded && !inner && !mark.small;
      const radius = mm * (inner || lifted ? mark.radius : Math.min(mark.radius, mark.small ? shrunk : spare));
      const out = JACK_MM + (lifted ? radius + OUTSIDE * shrunk * mm : (OUTSIDE - 1.1) * radius);
      const [x, y] = inner ? [inner[0], -inner[1]] : this.#picture.port(mark.place, out);
      const earlier = taken.get(mark.place) ?? 0;
      taken.set(mark.place, earlier + 1);
      const stem = lifted && { from: this.#picture.port(mark.place), width: Math.min(0.45 * radius, 0.9 * apart) };
      return disc(mark, x + 1.5 * radius * earlier, y, radius, stem);
    }));
  }
}

function disc({ place, look, text, label }, x, y, radius, stem) {
  const size = radius * Math.min(1.35, 2.3 / text.length) * (label ? 0.85 : 1);
  return svg("g", { class: `mark ${look}`, "data-place": place },
    stem && svg("line", { x1: stem.from[0], y1: stem.from[1], x2: x, y2: y, "stroke-width": stem.width }),
    svg("circle", { cx: x, cy: y, r: radius, "stroke-width": 0.08 * radius }),
    label && svg("text", { x, y: y - 0.4 * radius, "font-size": 0.36 * radius }, label),
    svg("text", { x, y: y + 0.35 * size + (label ? 0.24 * radius : 0), "font-size": size }, text));
}
