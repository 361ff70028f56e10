// The template editor: it joins the draft, the page and the panel, and has the keys and saving.

import { byId, call, isShortcut, loadPicture, showProblem } from "./common.js";
import { Draft } from "./editor-draft.js";
import { Panel } from "./editor-panel.js";
import { Readings } from "./editor-readings.js";
import { Sheet } from "./editor-sheet.js";

const ZOOM_STEP = 1.4;
const HINTS = {
  field: "Drag a box around the place where one answer is written.",
  table: "Drag a box around the first column of a table: all its rows, but not its heading.",
  column: "Drag across the next column. It takes the top and bottom of the table's first.",
};
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

const [opened, picture] = await Promise.all([call("open"), loadPicture("page")]).catch((error) => {
  showProblem(error.message);
  throw error;
});
const draft = new Draft(opened.template, changed);
const readings = new Readings(draft, render);
const sheet = new Sheet(draft, readings, opened.size, add);
const panel = new Panel(draft, readings, choose);
let tool = "field";
/** What the file held when this page last read or wrote it. */
let revision = opened.revision;
let savedContents = JSON.stringify(draft.contents);

const isSaved = () => JSON.stringify(draft.contents) === savedContents;

function changed() {
  showProblem();
  readings.update();
  render();
}

function render() {
  const hasTable = draft.template.tables.length > 0;
  if (tool === "column" && !hasTable) tool = "table";
  for (const each of Object.keys(HINTS)) byId(`tool-${each}`).ariaPressed = each === tool;
  byId("tool-column").disabled = !hasTable;
  byId("undo").disabled = !draft.canUndo;
  byId("redo").disabled = !draft.canRedo;
  byId("hint").textContent = HINTS[tool];
  byId("state").textContent = isSaved() ? (revision ? "Saved" : "") : "Not saved yet";
  sheet.render();
  panel.render();
}

function setTool(name) {
  tool = name;
  render();
}

function add(box) {
  if (tool === "field") {
    draft.addField(box);
  } else if (tool === "column") {
    draft.addColumn(box);
  } else {
    draft.addTable(box);
    setTool("column");
  }
  byId("name").focus();
  byId("name").select();
}

function choose(place) {
  draft.select(place);
  sheet.scrollToSelection();
}

async function save() {
  const contents = JSON.stringify(draft.contents);
  try {
    revision = await call("save", { ...draft.contents, revision });
    savedContents = contents;
    showProblem();
  } catch (error) {
    showProblem(`Not saved. ${error.message}`);
  }
  render();
}

const commands = {
  "tool-field": () => setTool("field"),
  "tool-table": () => setTool("table"),
  "tool-column": () => setTool("column"),
  "zoom-in": () => sheet.zoomBy(ZOOM_STEP),
  "zoom-out": () => sheet.zoomBy(1 / ZOOM_STEP),
  "zoom-fit": () => sheet.fit(),
  undo: () => draft.undo(),
  redo: () => draft.redo(),
  delete: () => draft.deleteSelected(),
  save,
};

const KEYS = {
  f: commands["tool-field"],
  t: commands["tool-table"],
  c: commands["tool-column"],
  "+": commands["zoom-in"],
  "-": commands["zoom-out"],
  0: commands["zoom-fit"],
  Delete: commands.delete,
  Backspace: commands.delete,
  Escape: () => draft.select(null),
};

function commandFor(event) {
  if (event.isComposing) return undefined;
  if (isShortcut(event, "s")) return save;
  if (isShortcut(event, "z")) return event.shiftKey ? commands.redo : commands.undo;
  if (event.target.matches("input, select")) {
    const leavingKeys = event.target.matches("input") ? ["Escape", "Enter"] : ["Escape"];
    return leavingKeys.includes(event.key) ? () => byId("viewport").focus() : undefined;
  }
  if (event.ctrlKey || event.metaKey || event.altKey) return undefined;
  if (event.key in ARROWS && draft.selected) {
    return () => sheet.nudge(...ARROWS[event.key].map((step) => step * (event.shiftKey ? 10 : 1)));
  }
  return KEYS[event.key];
}

document.addEventListener("keydown", (event) => {
  const command = commandFor(event);
  if (!command) return;
  event.preventDefault();
  command();
});
for (const [id, command] of Object.entries(commands)) byId(id).addEventListener("click", command);

window.addEventListener("beforeunload", (event) => {
  if (!isSaved()) event.preventDefault();
});

// The user may be back from writing a lexicon file.
window.addEventListener("focus", async () => {
  const files = await call("files").catch(() => null);
  if (files && JSON.stringify(files) !== JSON.stringify(opened.files)) {
    opened.files = files;
    listFiles();
    readings.forget();
  }
});

function listFiles() {
  const paths = Object.keys(opened.files);
  byId("lexicon-files").replaceChildren(...paths.map((path) => new Option(path)));
}

byId("file").textContent = opened.name;
byId("sheet").prepend(Object.assign(picture, { alt: "The reference page", draggable: false }));
listFiles();
changed();
sheet.fit();
