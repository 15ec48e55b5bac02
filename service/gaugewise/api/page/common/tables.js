// Tables whose rows become cards on a phone.
import { element, fill } from "./dom.js";
import { onUse } from "./problems.js";
import { get } from "./service.js";

/** A row's first cell names it. On a phone each other cell stands beside its column's title. */
function row(titles, [first, ...others]) {
  return element("tr", {},
    element("th", { scope: "row" }, first),
    others.map((cell, place) => element("td", { "data-title": titles[place + 1] }, element("div", {}, cell))));
}

export function table(name, titles, rows) {
  return element("table", { class: "list", "aria-label": name },
    element("thead", {}, element("tr", {}, titles.map((title) => element("th", { scope: "col" }, title)))),
    element("tbody", {}, rows.map((cells) => row(titles, cells))));
}

/** Shows a table that grows on request. `nextRows` gives some rows, and whether more follow. */
export async function showGrowing(container, { name, titles, nextRows, empty }) {
  const shown = table(name, titles, []);
  const more = element("button", { type: "button", class: "plain" }, "Show more");
  const end = element("div", {}, element("div", { class: "problem", role: "alert", hidden: true }), more);

  async function grow() {
    const { rows, hasMore } = await nextRows();
    const added = rows.map((cells) => row(titles, cells));
    shown.tBodies[0].append(...added);
    more.hidden = !hasMore;
    return added;
  }

  onUse(more, end, async () => (await grow())[0]?.querySelector("a, input")?.focus());
  const first = await grow();
  fill(container, first.length ? [shown, end] : element("p", { class: "empty", role: "status" }, empty));
}

/** The `nextRows` of one of the service's lists. */
export function pagesOf(path, request, cellsOf) {
  let cursor;
  return async () => {
    const page = await get(path, { ...request, query: { ...request.query, cursor } });
    const rows = await Promise.all(page.items.map(cellsOf));
    cursor = page.next_cursor;
    return { rows, hasMore: Boolean(cursor) };
  };
}
