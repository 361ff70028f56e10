// What hwr reads in each box. A field is read alone and a table whole, one request at a time, the
// selected box first.

import { call } from "./common.js";

const PAUSE_MILLISECONDS = 200;

export class Readings {
  /** By a request without its names: the cells of each of its boxes. Renaming costs no reading. */
  #cells = new Map();
  /** By the whole request, since a message names the box. */
  #errors = new Map();
  #timer;
  #isReading = false;
  #draft;
  #onChange;

  constructor(draft, onChange) {
    this.#draft = draft;
    this.#onChange = onChange;
  }

  /** {cells} or {error}; null until the box has been read. */
  of(place) {
    const request = this.#request(place);
    const cells = this.#cells.get(withoutNames(request));
    if (cells) return { cells: cells[place.table === null ? 0 : place.index] };
    const error = this.#errors.get(JSON.stringify(request));
    return error ? { error } : null;
  }

  /** Read what has changed, once the user pauses. */
  update() {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => this.#readAll(), PAUSE_MILLISECONDS);
  }

  /** Files may have been mended meanwhile. */
  forget() {
    this.#cells.clear();
    this.#errors.clear();
    this.update();
  }

  async #readAll() {
    this.#timer = undefined;
    if (this.#isReading) return;
    this.#isReading = true;
    for (let place = this.#unread(); place && !this.#timer; place = this.#unread()) {
      const request = structuredClone(this.#request(place));
      try {
        this.#cells.set(withoutNames(request), await call("read", request));
      } catch (error) {
        this.#errors.set(JSON.stringify(request), error.message);
      }
      this.#onChange();
    }
    this.#isReading = false;
  }

  #unread() {
    const places = [this.#draft.selection, ...this.#draft.boxes.map(({ place }) => place)];
    return places.find((place) => place && !this.of(place));
  }

  #request({ table, index }) {
    const { fields, tables, lists } = this.#draft.contents;
    if (table === null) return { fields: [fields[index]], tables: [], lists };
    return { fields: [], tables: [tables[table]], lists };
  }
}

function withoutNames(request) {
  return JSON.stringify(request, (key, value) => (key === "name" ? undefined : value));
}
