// The next few words of one mode and field, fetched with their pictures before they are needed.

import { call, loadPicture } from "./common.js";

export class Queue {
  #ahead = [];
  #skipped = [];
  #passed = new Set();
  #refilling = Promise.resolve();

  constructor(isSample, field) {
    this.isSample = isSample;
    this.field = field;
  }

  get hasSkipped() {
    return this.#skipped.length > 0;
  }

  /** The word to check now, or null if none is left. It stays first until it is passed. */
  async first() {
    if (!this.#ahead.length) await this.#refilling;
    if (this.#ahead.length) {
      // If this fails, the queue runs empty, and the failure is met again below.
      this.#refilling = this.#refill().catch(() => {});
    } else {
      await this.#refill();
    }
    return this.#ahead[0] ?? null;
  }

  pass(card) {
    this.#passed.add(card.position);
    this.#ahead = this.#ahead.filter((other) => other.position !== card.position);
  }

  skip(card) {
    this.#skipped.push(card.position);
    this.pass(card);
  }

  async #refill() {
    const request = { sample: this.isSample, field: this.field, skipped: this.#skipped };
    const cards = await call("upcoming", request);
    // An answer may be older than the last decision, so words that were passed are left out.
    const known = new Map(this.#ahead.map((card) => [card.position, card]));
    this.#ahead = cards
      .filter((card) => !this.#passed.has(card.position))
      .map((card) => known.get(card.position) ?? card);
    for (const card of this.#ahead) pictureOf(card, "word").catch(() => {});
  }
}

const MOST_PICTURES = 32;
const pictures = new Map();

/** The picture of a word, or of its surroundings. The latest few are kept. */
export function pictureOf(card, view) {
  const url = `${view}?position=${card.position}`;
  if (!pictures.has(url)) {
    const loading = loadPicture(url);
    loading.catch(() => pictures.delete(url));
    pictures.set(url, loading);
    if (pictures.size > MOST_PICTURES) pictures.delete(pictures.keys().next().value);
  }
  return pictures.get(url);
}
