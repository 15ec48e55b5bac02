// Selects a rectangle of a sheet's cells: by dragging, by tapping two corners, or by keyboard.

export const letters = (column) =>
  (column > 26 ? letters(Math.floor((column - 1) / 26)) : "") + String.fromCharCode(65 + ((column - 1) % 26));

const STEPS = {
  ArrowUp: [-1, 0],
  ArrowDown: [1, 0],
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  PageUp: [-10, 0],
  PageDown: [10, 0],
  Home: [0, -Infinity],
  End: [0, Infinity],
};

const clamped = (index, list) => list[Math.max(0, Math.min(index, list.length - 1))];

/**
 * `rows` holds each row's cells. `onSelect` gets the cell in focus, and the range if the selection
 * is more than that cell; `onConfirm` is called on Enter.
 */
export function selectRanges(body, rows, { onSelect, onConfirm }) {
  const places = new Map(rows.flatMap((cells, row) => cells.map((cell, column) => [cell, { row, column }])));
  let anchor = rows[0][0];
  let active = anchor;
  let selected = [];
  let pointer;
  active.tabIndex = 0;

  function moveTo(cell, { extend }) {
    active.removeAttribute("tabindex");
    active = cell;
    active.tabIndex = 0;
    active.focus();
    if (!extend) anchor = cell;
    const span = (axis) => [anchor, active].map((corner) => places.get(corner)[axis]).sort((a, b) => a - b);
    const [[top, bottom], [left, right]] = [span("row"), span("column")];
    for (const each of selected) each.removeAttribute("aria-selected");
    selected = rows.slice(top, bottom + 1).flatMap((cells) => cells.slice(left, right + 1));
    for (const each of selected) each.setAttribute("aria-selected", "true");
    onSelect(active, anchor !== active && `${selected[0].dataset.address}:${selected.at(-1).dataset.address}`);
  }

  body.onkeydown = (event) => {
    const step = STEPS[event.key];
    if (step) {
      const { row, column } = places.get(active);
      // As in a spreadsheet, Control goes all the way: to an edge, or with Home and End to a corner.
      const toEdge = (by) => by && Math.sign(by) * Infinity;
      const isCorner = !Number.isFinite(step[1]);
      const [down, across] = event.ctrlKey || event.metaKey ? [isCorner ? step[1] : toEdge(step[0]), toEdge(step[1])] : step;
      moveTo(clamped(column + across, clamped(row + down, rows)), { extend: event.shiftKey });
    } else if (event.key === "Enter") onConfirm();
    else if (event.key === "Escape") moveTo(active, { extend: false });
    else return;
    event.preventDefault();
  };

  body.onpointerdown = (event) => {
    pointer = event.pointerType;
    if (pointer !== "mouse" || event.button || !places.has(event.target)) return;
    event.preventDefault();
    moveTo(event.target, { extend: event.shiftKey });
    body.onpointermove = ({ target }) => places.has(target) && target !== active && moveTo(target, { extend: true });
    document.addEventListener("pointerup", () => (body.onpointermove = null), { once: true });
  };

  // A finger that drags must scroll, so there the second tap gives the opposite corner.
  body.onclick = ({ target }) => {
    if (pointer !== "mouse" && places.has(target)) moveTo(target, { extend: selected.length === 1 });
  };
}
