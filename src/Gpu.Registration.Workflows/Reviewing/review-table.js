// The table of all items. Only the rows in view exist in the document, so that its size does not matter.

const ROW_HEIGHT = 24, VERDICTS = ["good", "doubtful", "failed"];
const collator = new Intl.Collator("en", { numeric: true });
const isEmpty = cell => cell === null || cell === "";
const textOf = cell => typeof cell === "number" && !Number.isInteger(cell) ? String(Number(cell.toPrecision(3))) : String(cell ?? "");
// The user's columns are text, and may have a decimal comma.
const numberOf = cell => typeof cell === "number" ? cell : isEmpty(cell) ? NaN : Number(cell.replace(",", "."));

// "abc" keeps the cells that hold that text, "=abc" those that are it, "!abc" the rest; ">2" and "<=0.5" compare numbers.
function filterOf(query) {
  const [, sign, rest] = query.trim().toLowerCase().match(/^(<=|>=|[<>=!]|)\s*(.*)$/), limit = numberOf(rest);
  const text = cell => textOf(cell).toLowerCase();
  return {
    "": cell => text(cell).includes(rest),
    "=": cell => text(cell) === rest || numberOf(cell) === limit,
    "!": cell => rest === "" ? !isEmpty(cell) : !text(cell).includes(rest),
    "<": cell => numberOf(cell) < limit,
    "<=": cell => numberOf(cell) <= limit,
    ">": cell => numberOf(cell) > limit,
    ">=": cell => numberOf(cell) >= limit,
  }[sign];
}

class List {
  current = null;

  // A column has a name, a meaning, and a function that gives an item's cell.
  constructor(frame, columns, items, onSelect) {
    Object.assign(this, { frame, columns, onSelect, head: frame.querySelector("thead"), body: frame.querySelector("tbody") });
    this.sorted = [...items].sort((a, b) => VERDICTS.indexOf(b.verdict) - VERDICTS.indexOf(a.verdict) || b.oddness - a.oddness);
    const widths = columns.map(column => {
      const longest = items.reduce((most, item) => Math.max(most, textOf(column.cell(item)).length), 0);
      return 18 + 8.2 * Math.max(column.name.length + 1, Math.min(longest, 28), 6);
    });
    frame.querySelector("table").style.width = widths.reduce((sum, width) => sum + width) + "px";
    this.head.insertRow().append(...columns.map((column, i) => this.heading(column, widths[i])));
    frame.addEventListener("scroll", () => this.draw());
    new ResizeObserver(() => this.draw()).observe(frame);
  }

  heading(column, width) {
    const heading = Object.assign(document.createElement("th"), { title: column.meaning ?? "" });
    const button = Object.assign(document.createElement("button"), { textContent: column.name });
    column.query = Object.assign(document.createElement("input"), {
      ariaLabel: "filter " + column.name, placeholder: "filter", title: "text, =text, !text, >number or <number",
    });
    column.query.addEventListener("input", () => this.filter());
    button.addEventListener("click", () => this.sort(column, heading));
    heading.style.width = width + "px";
    heading.append(button, column.query);
    return heading;
  }

  // Empty cells come last either way, and equal ones keep their order.
  sort(column, heading) {
    const sign = heading.ariaSort === "ascending" ? -1 : 1, key = item => column.rank?.(item) ?? column.cell(item);
    this.head.querySelectorAll("th").forEach(other => other.ariaSort = null);
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const isNumeric = this.sorted.every(item => isEmpty(key(item)) || !isNaN(numberOf(key(item))));
    const compare = (a, b) => isNumeric ? numberOf(a) - numberOf(b) : collator.compare(textOf(a), textOf(b));
    this.sorted.sort((a, b) => isEmpty(key(a)) || isEmpty(key(b)) ? isEmpty(key(a)) - isEmpty(key(b)) : sign * compare(key(a), key(b)));
    this.filter();
  }

  filter() {
    const tests = this.columns.filter(column => column.query.value.trim()).map(column => [column, filterOf(column.query.value)]);
    this.rows = this.sorted.filter(item => tests.every(([column, passes]) => passes(column.cell(item))));
    this.select(0);
  }

  step(rows) {
    this.select(this.rows.indexOf(this.current) + rows);
  }

  select(place) {
    place = Math.max(Math.min(place, this.rows.length - 1), 0);
    this.current = this.rows[place] ?? null;
    const top = place * ROW_HEIGHT, room = this.frame.clientHeight - this.head.offsetHeight - ROW_HEIGHT;
    // The rows must be there before the frame can scroll to them.
    this.draw();
    this.frame.scrollTop = Math.min(Math.max(this.frame.scrollTop, top - room), top);
    this.draw();
    this.onSelect(this.current, this.rows[place + 1]);
  }

  draw() {
    const first = Math.min(Math.floor(this.frame.scrollTop / ROW_HEIGHT), this.rows.length);
    const shown = this.rows.slice(first, first + Math.ceil(this.frame.clientHeight / ROW_HEIGHT) + 1);
    const spacer = rows => Object.assign(document.createElement("tr"), { style: `height: ${rows * ROW_HEIGHT}px` });
    this.body.replaceChildren(spacer(first), ...shown.map((item, i) => this.row(item, first + i)), spacer(this.rows.length - first - shown.length));
  }

  row(item, place) {
    const row = Object.assign(document.createElement("tr"), { ariaSelected: String(item === this.current) });
    for (const column of this.columns) {
      const cell = column.cell(item);
      Object.assign(row.insertCell(), { textContent: textOf(cell), title: cell ?? "", className: column.style?.(item) ?? "" });
    }
    row.addEventListener("click", () => this.select(place));
    return row;
  }
}
