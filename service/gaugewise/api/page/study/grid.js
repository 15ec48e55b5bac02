// Draws a file's cells, coloured by role, and lets the user pick a range or a column's role.
import { $, element, fill } from "../common/dom.js";
import { counted } from "../common/formats.js";
import { COLUMN_ROLES } from "../common/wording.js";
import { letters, selectRanges } from "./selection.js";

const CELL_ROLES = {
  observation: "Data",
  label: "Label",
  derived: "Calculated",
  field: "About the study",
  ignored: "Not used",
};

fill($("legend"), Object.entries(CELL_ROLES).map(([role, name]) => element("li", { "data-role": role }, name)));

/**
 * `roles` are those that the user gave, by column; `faultyRows` those that a refusal names.
 * Each correction draws the grid again, so the scroll position and the focus are kept.
 */
export function drawGrid(sheets, { roles, faultyRows, onRole, onRange }) {
  const container = $("sheets");
  const hadFocus = container.contains(document.activeElement) || document.activeElement === $("read-selection");
  const focusedRole = document.activeElement.getAttribute("aria-label");
  const scrolled = [...container.querySelectorAll(".sheet")].map((box) => [box.scrollLeft, box.scrollTop]);
  const filled = sheets.filter((sheet) => sheet.rows.some((row) => row.cells.length));
  fill(container, filled.flatMap((sheet) => [
    sheet.name != null && element("h3", {}, `Sheet ${sheet.name}`),
    element("div", { class: "sheet" }, sheetTable(sheet, { roles, faultyRows, onRole, onRange })),
    sheet.omitted_rows > 0 && element("p", { class: "hint" }, `Not shown here: ${counted(sheet.omitted_rows, "row")} in the middle.`),
  ]));
  container.querySelectorAll(".sheet").forEach((box, place) => box.scrollTo(...(scrolled[place] ?? [0, 0])));
  if (hadFocus) {
    const same = [...container.querySelectorAll("select")].find((select) => select.getAttribute("aria-label") === focusedRole);
    (same ?? container.querySelector("td[tabindex]"))?.focus({ preventScroll: true });
  }
  $("read-selection").hidden = true;
  $("cell-status").textContent = "";
}

function sheetTable(sheet, { roles, faultyRows, onRole, onRange }) {
  const cells = sheet.rows.flatMap((row) => row.cells);
  const width = cells.reduce((widest, cell) => Math.max(widest, cell.column), 0);
  const columns = Array.from({ length: width }, (_, index) => index + 1);
  const found = new Map(cells
    .filter((cell) => cell.role === "observation" || cell.names in COLUMN_ROLES)
    .map((cell) => [cell.column, cell.role === "observation" ? "rating" : cell.names]));
  const dataColumns = columns.filter((column) => found.get(column) === "rating");

  const head = element("tr", {},
    element("th", { scope: "col" }, element("span", { class: "unseen" }, "Row")),
    columns.map((column) => {
      const choose = (role) => onRole(column, role, dataColumns);
      return element("th", { scope: "col" }, letters(column), roleBox(column, roles.get(column), found.get(column), choose));
    }));
  const rows = sheet.rows.map((row) => rowCells(row, columns));
  const body = element("tbody", {}, sheet.rows.map((row, place) =>
    element("tr", { class: faultyRows.has(row.number) && "faulty" },
      element("th", { scope: "row" }, `${row.number}${row.hidden ? " (hidden)" : ""}`), rows[place])));

  selectRanges(body, rows, {
    onSelect(cell, range) {
      $("cell-status").textContent = range ? `${range} is selected.` : `${cell.dataset.address}: ${cell.title || "Empty"}`;
      Object.assign($("read-selection"), {
        hidden: !range,
        textContent: `Read only ${range}`,
        onclick: () => onRange(sheet.name, range),
      });
    },
    onConfirm: () => $("read-selection").hidden || $("read-selection").click(),
  });
  const name = sheet.name == null ? "The file’s cells" : `Cells of sheet ${sheet.name}`;
  return element("table", { role: "grid", "aria-label": name, "aria-describedby": "grid-help", "aria-multiselectable": "true" },
    element("thead", {}, head), body);
}

function roleBox(column, given, found, choose) {
  const select = element("select", { "aria-label": `Column ${letters(column)} holds`, class: given && "given" },
    new Option(given ? "Find out" : (COLUMN_ROLES[found] ?? "–"), ""),
    element("optgroup", { label: "Read it as" }, Object.entries(COLUMN_ROLES).map(([role, name]) => new Option(name, role))));
  select.value = given ?? "";
  select.onchange = (event) => {
    event.stopPropagation();
    choose(select.value);
  };
  return select;
}

function rowCells(row, columns) {
  const filled = new Map(row.cells.map((cell) => [cell.column, cell]));
  return columns.map((column) => {
    const cell = filled.get(column);
    const title = cell && `${CELL_ROLES[cell.role]}: ${cell.text}`;
    return element("td", { "data-address": letters(column) + row.number, "data-role": cell?.role, title }, cell?.text);
  });
}
