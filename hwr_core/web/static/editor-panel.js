// The panel beside the page: the selected box's settings and readings, all boxes, and the lists.

import { byId, element, percent } from "./common.js";
import { isSamePlace } from "./editor-draft.js";

const KINDS = ["lexicon", "pattern", "tick"];
const PROMPTS = {
  lexicon: "Name a file that has a possible answer on each line.",
  pattern: "Type a pattern that the whole answer matches.",
};

export class Panel {
  #draft;
  #readings;
  #onChosen;

  constructor(draft, readings, onChosen) {
    this.#draft = draft;
    this.#readings = readings;
    this.#onChosen = onChosen;
    this.#bind("name", (value) => (draft.selected.name = value));
    this.#bind("kind", (value) => setKind(draft.selected, value));
    this.#bind("lexicon", (value) => (draft.selected.lexicon = value));
    this.#bind("pattern", (value) => (draft.selected.pattern = value));
    this.#bind("table-name", (value) => (draft.selectedTable.name = value));
    this.#bind("rows", (value) => (draft.selectedTable.rows = value ? Number(value) : null));
    byId("add-list").addEventListener("click", () => {
      draft.change(() => draft.template.lists.push(["", ""]));
      byId("lists").lastChild.firstChild.focus();
    });
    byId("outline").addEventListener("click", (event) => {
      const place = event.target.closest("button")?.place;
      if (place) this.#onChosen(place);
    });
    byId("lists-section").open = draft.template.lists.length > 0;
  }

  render() {
    const { selected, selectedTable } = this.#draft;
    byId("inspector").hidden = !selected;
    if (selected) this.#renderInspector(selected, selectedTable);
    this.#renderOutline();
    this.#renderLists();
  }

  #bind(id, set) {
    byId(id).addEventListener("input", () => this.#draft.change(() => set(byId(id).value), id));
  }

  #renderInspector(item, table) {
    const kind = KINDS.find((each) => each in item) ?? "free";
    setValue(byId("name"), item.name);
    setValue(byId("kind"), kind);
    setValue(byId("lexicon"), item.lexicon);
    setValue(byId("pattern"), item.pattern);
    setValue(byId("table-name"), table?.name);
    setValue(byId("rows"), table?.rows);
    byId("lexicon-row").hidden = kind !== "lexicon";
    byId("pattern-row").hidden = kind !== "pattern";
    byId("table-row").hidden = !table;
    byId("rows-row").hidden = !table;
    if (item[kind] === "") {
      byId("readings").replaceChildren(element("li", { className: "quiet" }, PROMPTS[kind]));
    } else {
      byId("readings").replaceChildren(...readingItems(this.#readings.of(this.#draft.selection)));
    }
  }

  /** Rows are kept where they can be, or a reading that arrives would spoil a click on one. */
  #renderOutline() {
    const boxes = this.#draft.boxes;
    const rows = byId("outline").children;
    setLength(byId("outline"), boxes.length, () => {
      const button = element("button", {}, span("clipped", ""), span("clipped", ""));
      return element("li", {}, element("p", { className: "table clipped" }), button);
    });
    boxes.forEach(({ place, item }, row) => {
      const [heading, button] = rows[row].children;
      const reading = this.#readings.of(place);
      heading.hidden = place.table === null || place.index > 0;
      heading.textContent = `Table ${this.#draft.template.tables[place.table]?.name}`;
      button.place = place;
      button.ariaPressed = isSamePlace(place, this.#draft.selection);
      button.firstChild.textContent = item.name;
      button.lastChild.textContent = summary(reading);
      button.lastChild.className = reading?.error ? "clipped wrong" : "clipped quiet";
    });
  }

  #renderLists() {
    const { lists } = this.#draft.template;
    setLength(byId("lists"), lists.length, (row) => this.#listItem(row));
    lists.forEach(([name, file], row) => {
      const [nameInput, fileInput] = byId("lists").children[row].children;
      setValue(nameInput, name);
      setValue(fileInput, file);
    });
  }

  #listItem(row) {
    const draft = this.#draft;
    const inputs = ["name", "file"].map((label, side) => {
      const input = element("input", { placeholder: label, ariaLabel: `List ${label}` });
      const edit = () => (draft.template.lists[row][side] = input.value);
      input.oninput = () => draft.change(edit, input);
      return input;
    });
    inputs[1].setAttribute("list", "lexicon-files");
    const onclick = () => draft.change(() => draft.template.lists.splice(row, 1));
    const remove = element("button", { ariaLabel: "Remove the list", onclick }, "×");
    return element("li", {}, ...inputs, remove);
  }
}

const span = (className, text) => element("span", { className }, text);

function setKind(item, kind) {
  for (const each of KINDS) delete item[each];
  if (kind !== "free") item[kind] = kind === "tick" ? true : "";
}

/** Setting a value moves the caret, so leave alone one that is right. */
function setValue(input, value) {
  if (input.value !== String(value ?? "")) input.value = value ?? "";
}

function setLength(list, length, makeItem) {
  while (list.children.length > length) list.lastChild.remove();
  while (list.children.length < length) list.append(makeItem(list.children.length));
}

function readingItems(reading) {
  if (!reading) return [element("li", { className: "quiet" }, "Reading…")];
  if (reading.error) return [element("li", { className: "wrong" }, reading.error)];
  if (!reading.cells.length) return [element("li", { className: "quiet" }, "No writing here.")];
  return reading.cells.map((cell) =>
    element(
      "li",
      {},
      cell.row !== null && span("row quiet", String(cell.row)),
      cell.text === null ? span("answer quiet", cell.note) : span("answer", cell.text),
      cell.text !== null && span("quiet", percent(cell.confidence)),
    ),
  );
}

function summary(reading) {
  if (!reading) return "…";
  if (reading.error) return "needs mending";
  const texts = reading.cells.map((cell) => cell.text).filter(Boolean);
  return texts.join(", ") || (reading.cells[0]?.note ?? "blank");
}
