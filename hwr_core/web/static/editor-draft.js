// The template being edited, with its selection and its history.
//
// `template` is shaped like template.json, but `lists` holds [name, file] pairs. A box's place is
// {table, index}: the index of its table (null for a field), and its own index there.

export class Draft {
  selection = null;
  #past = [];
  #future = [];
  #lastGesture = null;
  #onChange;

  constructor({ fields = [], tables = [], lists = {} }, onChange) {
    this.template = { fields, tables, lists: Object.entries(lists) };
    this.#onChange = onChange;
  }

  /** Each field and column as {place, item}. */
  get boxes() {
    const placed = (items, table) =>
      items.map((item, index) => ({ place: { table, index }, item }));
    const columns = this.template.tables.flatMap((table, number) => placed(table.columns, number));
    return [...placed(this.template.fields, null), ...columns];
  }

  get selected() {
    return this.selection && this.#siblings(this.selection.table)[this.selection.index];
  }

  get selectedTable() {
    return this.template.tables[this.selection?.table];
  }

  get canUndo() {
    return this.#past.length > 0;
  }

  get canRedo() {
    return this.#future.length > 0;
  }

  /** The fields, tables and lists as the server takes them. */
  get contents() {
    const { fields, tables, lists } = this.template;
    return { fields, tables, lists: lists.filter(([name, file]) => name || file) };
  }

  select(place) {
    this.selection = place;
    this.#lastGesture = null;
    this.#onChange();
  }

  /** Apply `edit`. Changes in a row that name the same `gesture` are undone together. */
  change(edit, gesture = null) {
    if (gesture === null || gesture !== this.#lastGesture) this.#past.push(this.#snapshot());
    this.#lastGesture = gesture;
    this.#future = [];
    edit();
    this.#onChange();
  }

  undo() {
    this.#travel(this.#past, this.#future);
  }

  redo() {
    this.#travel(this.#future, this.#past);
  }

  addField(box) {
    this.change(() => this.#add(null, "field", box));
  }

  addTable(box) {
    const { tables } = this.template;
    this.change(() => {
      tables.push({ name: unusedName("table", tables), columns: [] });
      this.#add(tables.length - 1, "column", box);
    });
  }

  /** The column joins the selected table, or else the last, and takes its top and bottom. */
  addColumn([left, , right]) {
    const table = this.selection?.table ?? this.template.tables.length - 1;
    const [, top, , bottom] = this.template.tables[table].columns[0].box;
    this.change(() => this.#add(table, "column", [left, top, right, bottom]));
  }

  deleteSelected() {
    if (!this.selection) return;
    const { table, index } = this.selection;
    this.change(() => {
      const siblings = this.#siblings(table);
      siblings.splice(index, 1);
      if (table !== null && !siblings.length) this.template.tables.splice(table, 1);
      this.selection = null;
    });
  }

  #add(table, kind, box) {
    const siblings = this.#siblings(table);
    siblings.push({ name: unusedName(kind, siblings), box });
    this.selection = { table, index: siblings.length - 1 };
  }

  #siblings(table) {
    return table === null ? this.template.fields : this.template.tables[table].columns;
  }

  #snapshot() {
    return structuredClone({ template: this.template, selection: this.selection });
  }

  #travel(from, to) {
    if (!from.length) return;
    to.push(this.#snapshot());
    Object.assign(this, from.pop());
    this.#lastGesture = null;
    this.#onChange();
  }
}

export function isSamePlace(first, second) {
  return first?.table === second?.table && first?.index === second?.index;
}

function unusedName(kind, siblings) {
  let number = siblings.length + 1;
  while (siblings.some((other) => other.name === `${kind}${number}`)) number += 1;
  return `${kind}${number}`;
}
