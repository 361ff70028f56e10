// The review page: which word is shown, and what each key does to it.

import { byId, call, element, isShortcut, showProblem } from "./common.js";
import { Options } from "./review-options.js";
import { Queue, pictureOf } from "./review-queue.js";

const UNDONE = { verdict: "undone", text: null };

const options = new Options((option) => act(() => decide(option)));
let queue = new Queue(false, null);
/** The word on the screen; null if none is left. */
let card = null;
let isPictureShown = false;
/** The words that were passed, the latest last, and those that `back` has stepped over. */
let behind = [];
let steppedOver = [];
/** Each decision made in this queue, as the word and the decision that it replaced. */
let undoable = [];
let isBusy = false;

/** Run one step at a time. A key pressed meanwhile is dropped: its word is not yet on show. */
async function act(step) {
  if (isBusy) return;
  setBusy(true);
  try {
    await step();
  } catch (error) {
    showProblem(error.message);
  } finally {
    setBusy(false);
  }
}

function setBusy(value) {
  isBusy = value;
  byId("desk").ariaBusy = value;
  byId("text").readOnly = value;
}

async function decide(option) {
  if (!card || !option || option.text === "") return;
  if (!isPictureShown && option.verdict !== "illegible") return;
  const replaced = card.decision;
  await store(card, option);
  undoable.push({ card, replaced });
  report("Saved", card);
  queue.pass(card);
  await advance();
}

async function store(word, { verdict, text }) {
  const request = { position: word.position, id: word.id, verdict, text, sample: queue.isSample };
  try {
    showProgress(await call("decide", request));
  } catch (error) {
    throw new Error(`Not saved. ${error.message}`);
  }
  word.decision = verdict === "undone" ? null : { verdict, text };
}

async function advance() {
  const next = steppedOver.pop() ?? (await queue.first());
  if (card) behind.push(card);
  await show(next);
}

async function forward() {
  if (!card) return;
  const isDecided = undoable.some((entry) => entry.card === card);
  if (!isDecided) {
    if (queue.isSample) throw new Error("A sample is fair only if no word is skipped.");
    queue.skip(card);
  }
  await advance();
}

async function back() {
  if (!behind.length) return;
  if (card) steppedOver.push(card);
  await show(behind.pop());
}

async function undo() {
  if (!undoable.length) return;
  const { card: word, replaced } = undoable.at(-1);
  await store(word, replaced ?? UNDONE);
  undoable.pop();
  report("Undone", word);
  while (card !== word && behind.includes(word)) {
    if (card) steppedOver.push(card);
    card = behind.pop();
  }
  while (card !== word) {
    behind.push(card);
    card = steppedOver.pop();
  }
  await show(word);
}

async function switchTo(isSample) {
  queue = new Queue(isSample, isSample ? null : byId("field").value || null);
  behind = [];
  steppedOver = [];
  undoable = [];
  byId("doubtful").ariaPressed = !isSample;
  byId("sample").ariaPressed = isSample;
  byId("field").disabled = isSample;
  byId("forward").disabled = isSample;
  showNotice("Finding the words…");
  await show(await queue.first());
}

/** The picture and the answers change together, so that no answer stands under another word. */
async function show(next) {
  showProblem();
  if (!next) {
    const skipped = queue.hasSkipped ? " Reload the page for any that you skipped." : "";
    showNotice(`No more words to check here.${skipped}`);
    return;
  }
  const picture = await pictureOrCause(next, "word");
  card = next;
  isPictureShown = picture instanceof Image;
  byId("word").replaceChildren(picture);
  byId("word-field").textContent = card.field ?? "";
  byId("word-id").textContent = card.id;
  byId("notice").hidden = true;
  byId("card").hidden = false;
  options.show(card);
  byId("text").focus();
  showSurroundings();
}

function showNotice(text) {
  card = null;
  byId("notice").textContent = text;
  byId("notice").hidden = false;
  byId("card").hidden = true;
  byId("surroundings").replaceChildren();
}

async function pictureOrCause(word, view) {
  try {
    return Object.assign(await pictureOf(word, view), { alt: `The ${view}` });
  } catch (error) {
    return element("p", { className: view === "word" ? "wrong" : "quiet" }, error.message);
  }
}

async function showSurroundings() {
  const word = card;
  byId("surroundings").replaceChildren();
  if (!word || byId("surroundings").hidden) return;
  const picture = await pictureOrCause(word, "surroundings");
  if (word === card) byId("surroundings").replaceChildren(picture);
}

function toggleSurroundings() {
  byId("surroundings").hidden = !byId("surroundings").hidden;
  showSurroundings();
}

function report(what, word) {
  const answer = word.decision?.text ?? `(${word.decision?.verdict ?? "unchecked"})`;
  byId("last").replaceChildren(`${what}: `, element("b", {}, answer), ` for ${word.id}`);
}

function showProgress({ words, checked, sampled }) {
  const count = (number) => number.toLocaleString("en");
  const inSample = sampled ? `, ${count(sampled)} in the sample` : "";
  byId("progress").textContent = `${count(checked)} of ${count(words)} checked${inSample}`;
}

const commands = {
  blank: () => act(() => decide({ verdict: "blank", text: null })),
  illegible: () => act(() => decide({ verdict: "illegible", text: null })),
  page: toggleSurroundings,
  back: () => act(back),
  forward: () => act(forward),
  undo: () => act(undo),
  doubtful: () => act(() => switchTo(false)),
  sample: () => act(() => switchTo(true)),
};

const pick = (place) => act(async () => decide(await options.option(place)));

/** These keys mean something else within a text, so they work only before it is begun. */
const KEYS_BEFORE_TYPING = {
  "-": commands.blank,
  "?": commands.illegible,
  "+": commands.page,
  ArrowLeft: commands.back,
  ArrowRight: commands.forward,
};

const KEYS_IN_THE_TEXT_BOX = {
  Enter: () => pick(),
  ArrowDown: () => options.move(1),
  ArrowUp: () => options.move(-1),
  Tab: () => options.edit(),
  Escape: () => options.type(""),
  PageUp: commands.page,
};

function commandFor(event) {
  if (event.isComposing || event.target === byId("field")) return undefined;
  const isTyping = card && options.isTyping;
  if (isShortcut(event, "z") && !isTyping) return commands.undo;
  // Many keyboards type signs with Alt, or with Ctrl and Alt.
  if (event.altKey || event.metaKey) return undefined;
  const inTextBox = card && event.target === byId("text");
  if (event.ctrlKey) {
    const digit = /^(?:Digit|Numpad)([1-9])$/.exec(event.code)?.[1];
    return inTextBox && digit ? () => pick(digit - 1) : undefined;
  }
  if (!isTyping && event.key in KEYS_BEFORE_TYPING) return KEYS_BEFORE_TYPING[event.key];
  if (!inTextBox) return undefined;
  if (/^[1-9]$/.test(event.key) && options.digitsPick) return () => pick(event.key - 1);
  if (!event.shiftKey) return KEYS_IN_THE_TEXT_BOX[event.key];
  return event.key === "Enter" ? () => act(() => decide(options.typed)) : undefined;
}

document.addEventListener("keydown", (event) => {
  const command = commandFor(event);
  if (!command) return;
  event.preventDefault();
  // A key that is held down must not accept words that nobody has looked at.
  if (!event.repeat || event.key === "ArrowDown" || event.key === "ArrowUp") command();
});

// A click leaves the keyboard in the text box.
document.addEventListener("click", (event) => {
  if (!event.target.closest("select") && !getSelection().toString()) byId("text").focus();
});

for (const [id, command] of Object.entries(commands)) byId(id).addEventListener("click", command);
byId("field").addEventListener("change", commands.doubtful);

act(async () => {
  const { name, fields, progress } = await call("describe");
  byId("run").textContent = name;
  byId("field").append(...fields.map((field) => new Option(field, field)));
  byId("field").hidden = !fields.length;
  showProgress(progress);
  await switchTo(false);
});
