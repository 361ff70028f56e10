// The text box and the list of answers below a word. An option is {verdict, text, note}.

import { byId, call, element, percent, showProblem } from "./common.js";

const MOST_OPTIONS = 9;

export class Options {
  #card = null;
  #options = [];
  #selected = 0;
  #completing = Promise.resolve();
  #fieldsSeen = new Set();
  #onPick;

  constructor(onPick) {
    this.#onPick = onPick;
    byId("text").addEventListener("input", () => this.#update());
  }

  get isTyping() {
    return byId("text").value !== "";
  }

  get typed() {
    return { verdict: "text", text: byId("text").value.trim(), note: "as typed" };
  }

  /** Where the answers are numbers, a digit starts to type one, and only Ctrl with it picks. */
  get digitsPick() {
    const { candidates, status } = this.#card;
    return status === "ok" && !this.isTyping && !candidates.some((text) => /^\d/.test(text));
  }

  show(card) {
    this.#card = card;
    this.type("");
    if (!this.#fieldsSeen.has(card.field)) {
      // Have the lexicon loaded before the first letter. A failure is shown when one is typed.
      this.#fieldsSeen.add(card.field);
      call("complete", { position: card.position, text: "" }).catch(() => {});
    }
  }

  type(text) {
    byId("text").value = text;
    this.#update();
  }

  /** Copy the selected answer into the text box. */
  edit() {
    this.type(this.#options[this.#selected]?.text ?? "");
  }

  move(step) {
    const count = this.#options.length;
    if (count) this.#list(this.#options, (this.#selected + step + count) % count);
  }

  /** The option at `place`, or else the selected one, once the list has caught up with the text. */
  async option(place) {
    await this.#completing;
    return this.#options[place ?? this.#selected];
  }

  #update() {
    if (this.typed.text) {
      this.#completing = this.#complete(this.#card, this.typed);
    } else {
      this.#completing = Promise.resolve();
      this.#listCandidates(this.#card);
    }
  }

  #listCandidates(card) {
    const options = card.candidates.map((text) => ({ verdict: "text", text }));
    if (options.length) options[0].note = percent(card.confidence);
    if (card.status === "blank") options.push({ verdict: "blank", text: null });
    const extras = [
      card.transcription && { verdict: "text", text: card.transcription, note: "letter by letter" },
      card.decision && { ...card.decision, note: "your decision" },
    ].filter(Boolean);
    options.splice(MOST_OPTIONS - extras.length);
    for (const extra of extras) {
      if (!options.some((option) => isSame(option, extra))) options.push(extra);
    }
    const decided = options.findIndex((option) => card.decision && isSame(option, card.decision));
    if (decided >= 0) options[decided].note = "your decision";
    this.#list(options, Math.max(decided, 0));
  }

  async #complete(card, typed) {
    // Null if any text is as good as another.
    let entries = null;
    let problem = "";
    try {
      entries = await call("complete", { position: card.position, text: typed.text });
    } catch (error) {
      problem = error.message;
    }
    if (card !== this.#card || typed.text !== this.typed.text) return;
    showProblem(problem);
    const texts = entries?.slice(0, MOST_OPTIONS - 1) ?? [];
    const options = texts.map((text) => ({ verdict: "text", text }));
    if (!texts.includes(typed.text)) {
      if (texts.length) typed.note = "as typed: Shift+Enter";
      else if (entries) typed.note = "not among the expected answers";
      options.push(typed);
    }
    this.#list(options, 0);
  }

  #list(options, selected) {
    this.#options = options;
    this.#selected = selected;
    const items = options.map((option, place) => this.#item(option, place));
    byId("options").replaceChildren(...items);
    items[selected]?.scrollIntoView({ block: "nearest" });
    byId("text").setAttribute("aria-activedescendant", `option-${selected}`);
    byId("text").placeholder = options.length ? "Type to correct" : "Nothing fits: type it";
  }

  #item(option, place) {
    const key = this.digitsPick ? `${place + 1}` : `Ctrl ${place + 1}`;
    const className = option.text === null ? "answer verdict" : "answer";
    return element(
      "li",
      {
        id: `option-${place}`,
        role: "option",
        ariaSelected: place === this.#selected,
        onclick: () => this.#onPick(option),
      },
      element("kbd", {}, key),
      element("span", { className, dir: "auto" }, option.text ?? option.verdict),
      element("span", { className: "note" }, option.note ?? ""),
    );
  }
}

function isSame(first, second) {
  return first.verdict === second.verdict && first.text === second.text;
}
