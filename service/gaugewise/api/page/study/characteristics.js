// Says what was understood of a file that holds many characteristics.
import { $, element, fill } from "../common/dom.js";
import { rounded } from "../common/formats.js";
import { warnings } from "../common/problems.js";
import { table } from "../common/tables.js";
import { plain } from "../common/wording.js";
import { limitsOf, tiles } from "./understood.js";

function cellsOf(item) {
  const design = item.kind && [item.parts, item.appraisers, item.trials].join(" × ");
  const mean = item.mean != null && rounded(item.mean, 6);
  return [item.characteristic, item.error ? plain(item.error.message) : design, limitsOf(item) ?? "None", mean];
}

export function describeBatch({ items, warnings: notices }) {
  const titles = ["Characteristic", "Parts × appraisers × trials", "Limits", "Mean"];
  fill($("understood"),
    tiles({ characteristic: items.length }),
    warnings(notices),
    element("div", { class: "sheet", tabindex: 0, role: "group", "aria-label": "What was read" },
      table("Characteristics", titles, items.map(cellsOf))));
}
