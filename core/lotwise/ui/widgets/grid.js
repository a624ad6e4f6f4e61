// An editable table that interprets nothing: each entry goes to the server as the text that was typed or pasted, and is
// sent again until the server has acknowledged it. Only the rows in view are drawn.
const ROW = 30, MOST_ROWS = 13, SPARE_ROWS = 6, SEND_AGAIN_MS = 2500, HOLD_MS = 8000;
const STEPS = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1], PageUp: [-MOST_ROWS, 0], PageDown: [MOST_ROWS, 0] };

const newId = () => `new-${Math.random().toString(36).slice(2)}`;
const within = (value, most) => Math.max(0, Math.min(value, most));
const quoted = (text) => (/[\t\n"]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);

function element(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

class Grid {
  outbox = [];
  blank = newId();
  at = [0, 0];
  from = [0, 0];

  constructor(parent) {
    this.root = element(parent, "div", { className: "grid" });
    this.frame = element(this.root, "div", { className: "frame" });
    this.table = element(this.frame, "table", { role: "grid" });
    // One field lies over the chosen cell. It takes keys and the clipboard, and shows only while a cell is edited.
    this.input = element(this.frame, "input", { autocomplete: "off", spellcheck: false, inputMode: "none" });
    this.options = element(this.root, "datalist", { id: "options" });
    this.remove = element(this.root, "button", { hidden: true, onclick: () => this.removeRows() });
    this.frame.onscroll = () => this.firstInView() !== this.first && this.draw();
    this.table.onmousedown = (event) => this.press(event);
    this.table.onmouseover = (event) => event.buttons === 1 && event.target.place && this.choose(event.target.place, true);
    this.remove.onmousedown = (event) => event.preventDefault();
    Object.assign(this.input, {
      onkeydown: (event) => this.key(event),
      oninput: () => this.edit(this.input.value),
      onblur: () => this.commit(),
      onpaste: (event) => this.paste(event),
      oncopy: (event) => this.copy(event),
    });
  }

  update(data, post) {
    Object.assign(this, { data, post });
    this.outbox = this.outbox.filter((entry) => !data.taken.includes(entry.id));
    this.table.ariaLabel = this.input.ariaLabel = data.title;
    this.arrange();
    if (!this.outbox.length) this.held?.();
  }

  // The rows in their order on screen, with what is still on its way to the server.
  arrange() {
    const { ids, cells, columns, canAdd } = this.data, chosen = this.rows?.[this.at[0]]?.id;
    const rows = new Map(ids.map((id, place) => [id, { id, cells: cells[place] }]));
    if (this.order) {
      const last = this.order.size, rank = ([id]) => this.order.get(id) ?? last;
      const sorted = [...rows].sort((a, b) => rank(a) - rank(b));
      rows.clear();
      for (const [id, row] of sorted) rows.set(id, row);
    }
    for (const { rows: [id], column, text } of this.outbox.filter((entry) => entry.kind === "type")) {
      const row = rows.get(id) ?? { id, cells: columns.map(() => "") };
      rows.set(id, { ...row, cells: row.cells.with(column, text), waiting: [...(row.waiting ?? []), column] });
    }
    if (rows.has(this.blank)) this.blank = newId();
    if (canAdd) rows.set(this.blank, { id: this.blank, cells: columns.map(() => "") });
    this.rows = [...rows.values()];
    const place = this.rows.findIndex((row) => row.id === chosen);
    if (place < 0) this.stopEditing();
    if (place !== this.at[0]) this.from = this.at = [within(place < 0 ? this.at[0] : place, this.rows.length - 1), this.at[1]];
    this.draw();
  }

  firstInView() {
    return Math.max(0, Math.floor(this.frame.scrollTop / ROW) - SPARE_ROWS);
  }

  span(axis) {
    return [Math.min(this.at[axis], this.from[axis]), Math.max(this.at[axis], this.from[axis])];
  }

  draw() {
    const { columns, marks, canAdd } = this.data, [top, bottom] = this.span(0), [left, right] = this.span(1);
    const first = (this.first = this.firstInView()), end = Math.min(this.rows.length, first + MOST_ROWS + 2 * SPARE_ROWS);
    const head = document.createElement("thead"), body = document.createElement("tbody"), titles = head.insertRow();
    columns.forEach(({ label, help, kind, width }, column) => {
      const ariaSort = this.sorted?.[0] !== column ? null : this.sorted[1] > 0 ? "ascending" : "descending";
      element(titles, "th", { textContent: label, title: help, className: kind, column, ariaSort }).style.width = `${width}px`;
    });
    const space = (rows) => rows && (element(body, "tr", { ariaHidden: "true" }).style.height = `${rows * ROW}px`);
    space(first);
    for (let place = first; place < end; place++) {
      const { id, cells, waiting } = this.rows[place], line = element(body, "tr", { ariaRowIndex: place + 2 });
      cells.forEach((text, column) => {
        const { kind } = columns[column], [mark, title] = marks[id]?.[column] ?? ["", text];
        const cell = element(line, "td", { role: "gridcell", textContent: text, title, place: [place, column] });
        cell.className = `${kind} ${waiting?.includes(column) ? "waiting" : mark}`;
        cell.ariaSelected = Boolean(this.isChosen && place >= top && place <= bottom && column >= left && column <= right);
        if (kind === "tick") cell.replaceChildren(text === "yes" ? "☑" : "☐");
        if (id === this.blank && !column) cell.className += " blank";
      });
    }
    space(this.rows.length - end);
    this.table.replaceChildren(head, body);
    this.table.style.minWidth = `${columns.reduce((sum, { width }) => sum + width, 0)}px`;
    this.frame.style.maxHeight = `${(MOST_ROWS + 1.5) * ROW}px`;
    this.root.ariaBusy = this.outbox.length > 0;
    const { offsetLeft, offsetWidth } = titles.cells[this.at[1]];
    const box = { left: offsetLeft, top: (this.at[0] + 1) * ROW, width: offsetWidth, height: ROW };
    for (const side in box) this.input.style[side] = `${box[side]}px`;
    const count = this.chosenRows().filter((id) => id !== this.blank).length;
    this.remove.hidden = !(canAdd && this.isChosen && count);
    this.remove.textContent = count > 1 ? `Delete ${count} rows` : "Delete this row";
  }

  chosenRows() {
    const [top, bottom] = this.span(0);
    return this.rows.slice(top, bottom + 1).map((row) => row.id);
  }

  choose([row, column], extend = false) {
    if (extend && this.isEditing) return;
    this.commit();
    this.at = [within(row, this.rows.length - 1), within(column, this.data.columns.length - 1)];
    if (!extend) this.from = this.at;
    this.isChosen = true;
    this.draw();
    const { frame, input } = this, pinned = this.at[1] ? this.table.rows[0].cells[0].offsetWidth : 0;
    frame.scrollTop = Math.max(Math.min(frame.scrollTop, input.offsetTop - ROW), input.offsetTop + ROW - frame.clientHeight);
    frame.scrollLeft = Math.max(Math.min(frame.scrollLeft, input.offsetLeft - pinned), input.offsetLeft + input.offsetWidth - frame.clientWidth);
    input.focus({ preventScroll: true });
  }

  press(event) {
    const { place, column } = event.target;
    event.preventDefault();
    if (column !== undefined) return this.sort(column);
    if (!place) return;
    const isAgain = this.isChosen && String(place) === String(this.at);
    this.choose(place, event.shiftKey);
    if (event.button === 0 && !event.shiftKey && (isAgain || this.data.columns[place[1]].kind === "tick")) this.open();
  }

  // Once: a row does not move away while it is typed in.
  sort(column) {
    this.commit();
    const way = String(this.sorted) === String([column, 1]) ? -1 : 1, isNumber = this.data.columns[column].kind === "number";
    const compare = isNumber ? (a, b) => a - b : new Intl.Collator(undefined, { numeric: true }).compare;
    const rows = this.rows.filter((row) => row.id !== this.blank).sort((a, b) => way * compare(a.cells[column], b.cells[column]));
    this.sorted = [column, way];
    this.order = new Map(rows.map((row, place) => [row.id, place]));
    this.arrange();
  }

  open() {
    const text = this.rows[this.at[0]].cells[this.at[1]];
    if (this.data.columns[this.at[1]].kind === "tick") return this.type(text === "yes" ? "no" : "yes");
    if (this.isEditing) return;
    this.input.blur(); // a phone shows its keyboard only when the focus comes
    this.edit(text);
    this.input.focus({ preventScroll: true });
    this.input.select();
  }

  edit(text) {
    const { kind, choices } = this.data.columns[this.at[1]];
    if (kind === "label" || kind === "tick") return this.stopEditing();
    if (this.isEditing) return;
    this.isEditing = true;
    this.options.replaceChildren(...choices.map((choice) => new Option(choice)));
    this.input.setAttribute("list", choices.length ? "options" : "");
    Object.assign(this.input, { value: text, className: "editing", inputMode: "text" });
  }

  stopEditing() {
    this.isEditing = false;
    this.input.removeAttribute("list");
    Object.assign(this.input, { value: "", className: "", inputMode: "none" });
  }

  commit() {
    if (!this.isEditing) return;
    const text = this.input.value;
    this.stopEditing();
    if (text !== this.rows[this.at[0]].cells[this.at[1]]) this.type(text);
  }

  type(text) {
    this.send({ kind: "type", rows: [this.rows[this.at[0]].id], column: this.at[1], text });
  }

  key(event) {
    const { key, shiftKey } = event, [row, column] = this.at, isAtEdge = column === (shiftKey ? 0 : this.data.columns.length - 1);
    const move = ([down, right], extend) => this.choose([row + down, column + right], extend);
    if (event.isComposing || !this.rows.length) return;
    if (key === "Tab" && !isAtEdge) move([0, shiftKey ? -1 : 1]);
    else if (key === "Escape") this.stopEditing();
    else if (this.isEditing) {
      const isInList = this.data.columns[column].choices.length > 0;
      if (key !== "Enter" && (isInList || !["ArrowUp", "ArrowDown"].includes(key))) return;
      move(STEPS[key] ?? [1, 0]);
    } else if (key in STEPS) move(STEPS[key], shiftKey);
    else if (["Enter", "F2", " "].includes(key)) this.open();
    else if (["Delete", "Backspace"].includes(key)) this.send({ kind: "clear", rows: this.chosenRows(), column: this.span(1)[0], last: this.span(1)[1] });
    else return;
    event.preventDefault();
  }

  paste(event) {
    const text = event.clipboardData.getData("text/plain"), lines = text.trimEnd().split(/\r\n|\r|\n/).length;
    if (!text.trim() || (this.isEditing && lines === 1 && !text.includes("\t"))) return;
    event.preventDefault();
    this.stopEditing();
    const rows = this.rows.slice(this.span(0)[0]).slice(0, lines + 1).map((row) => row.id);
    this.send({ kind: "paste", rows: rows.filter((id) => id !== this.blank), column: this.span(1)[0], text });
  }

  copy(event) {
    if (this.isEditing) return;
    const [top, bottom] = this.span(0), [left, right] = this.span(1);
    const lines = this.rows.slice(top, bottom + 1).map((row) => row.cells.slice(left, right + 1).map(quoted).join("\t"));
    event.clipboardData.setData("text/plain", lines.join("\n"));
    event.preventDefault();
  }

  removeRows() {
    this.stopEditing();
    this.send({ kind: "remove", rows: this.chosenRows(), column: 0 });
    this.isChosen = false; // or a double click would take the next row too
    this.draw();
  }

  send(entry) {
    this.outbox.push({ id: newId(), ...entry });
    this.arrange();
    this.flush();
  }

  flush() {
    clearTimeout(this.timer);
    if (!this.outbox.length || !this.root.isConnected) return;
    this.post("outbox", { entries: this.outbox, attempt: newId() });
    this.timer = setTimeout(() => this.flush(), SEND_AGAIN_MS);
  }

  // A click that leaves the page, or asks for a file, waits for what was typed just before it.
  hold(event) {
    const target = event.target.closest?.("a, button");
    if (!event.isTrusted || !target || !this.root.isConnected) return;
    this.commit();
    if (!this.outbox.length) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    const release = (this.held = () => {
      if (this.held !== release) return;
      this.held = null;
      setTimeout(() => target.click());
    });
    setTimeout(release, HOLD_MS);
  }
}

export default function ({ parentElement, data, setStateValue }) {
  const grid = (parentElement.grid ??= new Grid(parentElement)), hold = (grid.listener ??= (event) => grid.hold(event));
  grid.update(data, setStateValue);
  window.addEventListener("click", hold, true);
  return () => window.removeEventListener("click", hold, true);
}
