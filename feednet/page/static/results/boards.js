// The boards of results/boards.py, one at a time, with round marks at connectors and other places.

import { BoardPicture } from "../board.js";
import { fill, h, svg } from "../dom.js";

const JACK_MM = 8;
const FULL_SIZE_HEIGHT = 360; // In a lower picture the marks shrink, to leave the board some room.
const LEAST_RADIUS = 14;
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

    const sized = (radius) => Math.min(radius, Math.max(LEAST_RADIUS, (radius * clientHeight) / FULL_SIZE_HEIGHT));
    const own = marks.filter((mark) => has(board, mark)).map((mark) => ({ ...mark, radius: sized(mark.radius) }));
    const [width, height] = board.svg.match(/viewBox="([^"]+)"/)[1].split(" ").slice(2).map(Number);
    const scaleWith = (room) => Math.max(width / Math.max(clientWidth - 2 * room, 40), height / Math.max(clientHeight - 2 * room, 40));
    const atPorts = own.filter((mark) => !(mark.place in board.places));
    const small = Math.max(0, ...atPorts.filter((mark) => mark.small).map((mark) => mark.radius));
    const laidOut = (mm) => new Map(atPorts.map((mark) => [mark, atPort(mark, gapAt(board, mark.place) / mm, small)]));
    const roomFor = (layout) => Math.max(0, ...[...layout.values()].map(({ radius, beyond }) => radius + beyond + 2));
    // The marks' room sets the scale, and the scale how they crowd. Twice round is near enough.
    const room = roomFor(laidOut(scaleWith(roomFor(laidOut(scaleWith(small))))));
    const mm = scaleWith(room);
    const layout = laidOut(mm);
    this.#picture.show(board, room * mm);

    const taken = new Map();
    this.#picture.mark(own.toReversed().map((mark) => {
      const inner = board.places[mark.place];
      const { radius, beyond, stem } = layout.get(mark) ?? mark;
      const [x, y] = inner ? [inner[0], -inner[1]] : this.#picture.port(mark.place, JACK_MM + beyond * mm);
      const earlier = taken.get(mark.place) ?? 0;
      taken.set(mark.place, earlier + 1);
      return disc(mark, x + 1.5 * radius * mm * earlier, y, radius * mm, stem && { from: this.#picture.port(mark.place), width: stem * mm });
    }));
  }
}

/** To the nearest other connector, in millimetres. */
function gapAt({ ports }, node) {
  const { at } = ports.find((port) => port.node === node);
  return Math.min(...ports.filter((port) => port.node !== node).map((port) => Math.hypot(port.at[0] - at[0], port.at[1] - at[1])));
}

/** In pixels: a mark's radius, and how far beyond the connector's end its centre lies. */
function atPort(mark, gap, small) {
  const neighbour = Math.min(small, 0.47 * gap);
  const radius = Math.min(mark.radius, mark.small ? neighbour : small ? gap - neighbour : Infinity);
  if (mark.small || radius >= LEAST_SHARE * mark.radius) return { radius, beyond: 0.2 * radius };
  return { radius: mark.radius, beyond: mark.radius + 1.2 * neighbour, stem: Math.min(0.45 * mark.radius, 0.9 * gap) };
}

function disc({ place, look, text, label }, x, y, radius, stem) {
  const size = radius * ([1.35, 0.95][text.length - 1] ?? 2.3 / text.length) * (label ? 0.85 : 1);
  return svg("g", { class: `mark ${look}`, "data-place": place },
    stem && svg("line", { x1: stem.from[0], y1: stem.from[1], x2: x, y2: y, "stroke-width": stem.width }),
    svg("circle", { cx: x, cy: y, r: radius, "stroke-width": 0.08 * radius }),
    label && svg("text", { x, y: y - 0.4 * radius, "font-size": 0.36 * radius }, label),
    svg("text", { x, y: y + 0.35 * size + (label ? 0.24 * radius : 0), "font-size": size }, text));
}
