// The page with its boxes: showing them, zooming, and drawing, moving and resizing by pointer.
// A box is [x0, y0, x1, y1] in the page's pixels; the SVG is drawn in the screen's.

import { byId } from "./common.js";
import { isSamePlace } from "./editor-draft.js";

const LEAST_SIDE = 8;
/** In pixels of the screen. */
const LEAST_DRAG = 4;
const HANDLE = 8;
const LABEL_CHARACTER = 7;
const GRIPS = ["nw", "n", "ne", "e", "se", "s", "sw", "w"];
const ZOOM_RANGE = [0.03, 4];

export class Sheet {
  #zoom = 1;
  #sketch = null;
  #draft;
  #readings;
  #size;
  #onDrawn;

  constructor(draft, readings, size, onDrawn) {
    this.#draft = draft;
    this.#readings = readings;
    this.#size = size;
    this.#onDrawn = onDrawn;
    byId("boxes").addEventListener("pointerdown", (event) => this.#startDrag(event));
    byId("viewport").addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
  }

  /** Show the whole page. */
  fit() {
    const { clientWidth, clientHeight } = byId("viewport");
    const [width, height] = this.#size;
    const padding = 2 * parseFloat(getComputedStyle(byId("viewport")).paddingLeft) + 1;
    this.#setZoom(Math.min((clientWidth - padding) / width, (clientHeight - padding) / height));
  }

  /** Zoom, and keep in place what is at `anchor`: by default, the middle of the view. */
  zoomBy(factor, anchor = middleOf(byId("viewport"))) {
    const before = this.#onPage(anchor);
    this.#setZoom(this.#zoom * factor);
    const after = this.#onPage(anchor);
    byId("viewport").scrollBy(...before.map((value, axis) => (value - after[axis]) * this.#zoom));
  }

  nudge(dx, dy) {
    const item = this.#draft.selected;
    if (item) this.#draft.change(() => (item.box = this.#moved(item.box, dx, dy)), "nudge");
  }

  scrollToSelection() {
    const outline = document.querySelector("#boxes .selected .box");
    outline?.scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  render() {
    // Small boxes go over large ones, so that each can be reached, and the handles over all.
    const boxes = this.#draft.boxes.sort((a, b) => area(b.item.box) - area(a.item.box));
    const shapes = boxes.map(({ place, item }) => this.#group(place, item));
    if (this.#draft.selected) shapes.push(this.#handles(this.#draft.selected.box));
    if (this.#sketch) {
      shapes.push(shape("g", { class: "selected" }, this.#rectangle(this.#sketch, "box")));
    }
    byId("boxes").replaceChildren(...shapes);
  }

  #group(place, item) {
    const isSelected = isSamePlace(place, this.#draft.selection);
    const kind = place.table === null ? "field" : "column";
    const outline = this.#rectangle(item.box, "box");
    outline.place = place;
    const cells = this.#readings.of(place)?.cells ?? [];
    return shape(
      "g",
      { class: isSelected ? "selected" : kind },
      outline,
      ...cells.flatMap((cell) => this.#cell(cell, isSelected)),
      this.#label(item.name, item.box),
    );
  }

  /** Where a cell was found. The answers would hide the ink, so only the selected box has them. */
  #cell(cell, withAnswer) {
    const shapes = [this.#rectangle(cell.box, "cell")];
    if (withAnswer && cell.text) {
      const [, y0, x1, y1] = this.#onScreen(cell.box);
      shapes.push(shape("text", { x: x1 + HANDLE, y: (y0 + y1) / 2 + 4 }, cell.text));
    }
    return shapes;
  }

  #label(name, box) {
    const [x0, y0, x1] = this.#onScreen(box);
    const room = Math.max(Math.floor((x1 - x0) / LABEL_CHARACTER), 3);
    const text = name.length > room ? `${name.slice(0, room - 1)}…` : name;
    return shape("text", { x: x0 + 1, y: y0 - 5 }, text);
  }

  #handles(box) {
    const [x0, y0, x1, y1] = this.#onScreen(box);
    const along = (grip, low, high, ends) => {
      if (grip.includes(ends[0])) return low;
      return grip.includes(ends[1]) ? high : (low + high) / 2;
    };
    const handles = GRIPS.map((grip) => {
      const x = along(grip, x0, x1, "we") - HANDLE / 2;
      const y = along(grip, y0, y1, "ns") - HANDLE / 2;
      const square = { x, y, width: HANDLE, height: HANDLE };
      return shape("rect", { class: "handle", "data-grip": grip, ...square });
    });
    return shape("g", { class: "selected" }, ...handles);
  }

  #rectangle(box, className) {
    const [x0, y0, x1, y1] = this.#onScreen(box);
    return shape("rect", { class: className, x: x0, y: y0, width: x1 - x0, height: y1 - y0 });
  }

  #startDrag(down) {
    if (down.button !== 0) return;
    const grip = down.altKey ? undefined : down.target.dataset.grip;
    const place = down.altKey ? undefined : down.target.place;
    if (place) this.#draft.select(place);
    const item = grip || place ? this.#draft.selected : null;
    const original = item?.box;
    const [startX, startY] = this.#onPage(down);
    let hasMoved = false;

    const boxes = byId("boxes");
    boxes.setPointerCapture(down.pointerId);
    boxes.onpointermove = (event) => {
      const distance = Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY);
      hasMoved ||= distance >= LEAST_DRAG;
      if (!hasMoved) return;
      const [x, y] = this.#onPage(event);
      if (item) {
        const box = grip
          ? this.#resized(original, grip, x, y)
          : this.#moved(original, x - startX, y - startY);
        this.#draft.change(() => (item.box = box), down);
      } else {
        this.#sketch = this.#spanning(startX, startY, x, y);
        this.render();
      }
    };
    boxes.onpointerup = boxes.onpointercancel = () => {
      boxes.onpointermove = boxes.onpointerup = boxes.onpointercancel = null;
      if (!item) this.#finishSketch();
    };
  }

  #finishSketch() {
    const box = this.#sketch;
    this.#sketch = null;
    if (box && Math.min(box[2] - box[0], box[3] - box[1]) >= LEAST_SIDE) {
      this.#onDrawn(box);
    } else {
      this.#draft.select(null);
    }
  }

  #spanning(xa, ya, xb, yb) {
    const corners = [Math.min(xa, xb), Math.min(ya, yb), Math.max(xa, xb), Math.max(ya, yb)];
    return corners.map((value, edge) => Math.round(clamp(value, 0, this.#size[edge % 2])));
  }

  #moved([x0, y0, x1, y1], dx, dy) {
    const right = Math.round(clamp(dx, -x0, this.#size[0] - x1));
    const down = Math.round(clamp(dy, -y0, this.#size[1] - y1));
    return [x0 + right, y0 + down, x1 + right, y1 + down];
  }

  #resized([x0, y0, x1, y1], grip, x, y) {
    return this.#spanning(
      grip.includes("w") ? Math.min(x, x1 - LEAST_SIDE) : x0,
      grip.includes("n") ? Math.min(y, y1 - LEAST_SIDE) : y0,
      grip.includes("e") ? Math.max(x, x0 + LEAST_SIDE) : x1,
      grip.includes("s") ? Math.max(y, y0 + LEAST_SIDE) : y1,
    );
  }

  #wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    this.zoomBy(Math.exp(-clamp(event.deltaY, -25, 25) / 100), event);
  }

  #setZoom(zoom) {
    this.#zoom = clamp(zoom, ...ZOOM_RANGE);
    byId("sheet").style.width = `${this.#size[0] * this.#zoom}px`;
    this.render();
  }

  #onPage({ clientX, clientY }) {
    const { left, top } = byId("sheet").getBoundingClientRect();
    return [(clientX - left) / this.#zoom, (clientY - top) / this.#zoom];
  }

  #onScreen(box) {
    return box.map((value) => value * this.#zoom);
  }
}

function shape(tag, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

function middleOf(target) {
  const { left, top, width, height } = target.getBoundingClientRect();
  return { clientX: left + width / 2, clientY: top + height / 2 };
}

const area = ([x0, y0, x1, y1]) => (x1 - x0) * (y1 - y0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
