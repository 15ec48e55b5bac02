// Draws a file's cells, coloured by role, and lets the user pick a range or a column's role.
const ROLES = {
  part: "Part",
  appraiser: "Appraiser",
  trial: "Trial",
  rating: "Data",
  reference: "Reference",
  reference_value: "Reference value",
  accepts: "Count of accepts",
  trials: "Count of trials",
  ignore: "Leave out",
};
const MEANINGS = {
  observation: "Observation",
  label: "Label",
  derived: "Calculated",
  field: "About the study",
  ignored: "Not used",
};

const letters = (column) =>
  (column > 26 ? letters(Math.floor((column - 1) / 26)) : "") + String.fromCharCode(65 + ((column - 1) % 26));

function add(parent, tag, text = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text }));
}

// Keeps the scroll position and the focus, as each correction draws the grid again.
export function drawGrid(container, sheets, roles, actions) {
  const focused = container.contains(document.activeElement) && document.activeElement.ariaLabel;
  const scrolled = [...container.children].map((box) => [box.scrollLeft, box.scrollTop]);
  container.replaceChildren();
  for (const [place, sheet] of sheets.entries()) {
    const box = Object.assign(add(container, "div"), { className: "sheet", tabIndex: 0 });
    drawSheet(add(box, "table"), sheet, roles, actions);
    box.scrollTo(...(scrolled[place] ?? [0, 0]));
  }
  [...container.querySelectorAll("select")].find((select) => select.ariaLabel === focused)?.focus();
}

function drawSheet(table, sheet, roles, { onRole, onRange }) {
  const cells = sheet.rows.flatMap((row) => row.cells);
  const columns = Array.from({ length: Math.max(...cells.map((cell) => cell.column)) }, (_, i) => i + 1);
  const found = new Map(cells
    .filter((cell) => cell.role === "observation" || cell.names in ROLES)
    .map((cell) => [cell.column, cell.names ?? "rating"]));
  const observed = columns.filter((column) => found.get(column) === "rating");
  const omitted = sheet.omitted_rows ? `${sheet.omitted_rows} rows in the middle are not shown` : "";
  const caption = [sheet.name && `Sheet ${sheet.name}`, omitted].filter(Boolean).join(": ");
  if (caption) add(table, "caption", caption);

  const head = add(add(table, "thead"), "tr");
  add(head, "td");
  for (const column of columns) {
    const select = add(add(head, "th", letters(column)), "select");
    select.ariaLabel = `Role of column ${letters(column)}`;
    select.add(new Option(roles.has(column) ? "Find out" : (ROLES[found.get(column)] ?? "–"), ""));
    const choices = Object.assign(add(select, "optgroup"), { label: "Read it as" });
    choices.append(...Object.entries(ROLES).map(([role, name]) => new Option(name, role)));
    select.value = roles.get(column) ?? "";
    select.onchange = (event) => {
      event.stopPropagation();
      onRole(column, select.value, observed);
    };
  }

  const body = add(table, "tbody");
  for (const row of sheet.rows) {
    const line = add(body, "tr");
    add(line, "th", row.hidden ? `${row.number} (hidden)` : row.number).scope = "row";
    const filled = new Map(row.cells.map((cell) => [cell.column, cell]));
    for (const column of columns) {
      const cell = filled.get(column);
      const shown = add(line, "td", cell?.text);
      Object.assign(shown.dataset, { row: row.number, column, address: letters(column) + row.number });
      if (cell) {
        shown.dataset.role = cell.role;
        shown.title = `${MEANINGS[cell.role]}: ${cell.text}`;
      }
    }
  }
  pickRanges(body, (range) => onRange(sheet.name, range));
}

// A range is dragged, or is a click on one corner and a click with Shift on the opposite one.
function pickRanges(body, onPicked) {
  let start, end;
  const edges = (axis) => [start, end].map((cell) => Number(cell.dataset[axis])).sort((a, b) => a - b);
  const within = (cell, axis) => edges(axis)[0] <= cell.dataset[axis] && cell.dataset[axis] <= edges(axis)[1];

  function reach(cell) {
    end = cell;
    for (const other of body.querySelectorAll("td")) {
      other.classList.toggle("picked", within(other, "row") && within(other, "column"));
    }
  }

  function finish() {
    body.onpointerover = null;
    const [[top, bottom], [left, right]] = [edges("row"), edges("column")];
    if (top < bottom) onPicked(`${letters(left)}${top}:${letters(right)}${bottom}`);
  }

  body.onpointerdown = ({ target, shiftKey }) => {
    if (!target.dataset.address) return;
    if (!(shiftKey && start)) start = target;
    reach(target);
    body.onpointerover = (event) => event.target.dataset.address && reach(event.target);
    document.addEventListener("pointerup", finish, { once: true });
  };
}
