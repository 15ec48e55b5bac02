// Says what was understood of a file.
import { $, element, facts, fill } from "../common/dom.js";
import { warnings } from "../common/problems.js";

const MOST_NAMES = 12;

export function tiles(counts) {
  const given = Object.entries(counts).filter(([, count]) => count != null);
  return element("ul", { class: "tiles" }, given.map(([noun, count]) =>
    element("li", {}, element("strong", {}, count.toLocaleString("en")), ` ${noun}${count === 1 ? "" : "s"}`)));
}

function listed(names) {
  if (!names) return undefined;
  return names.slice(0, MOST_NAMES).join(", ") + (names.length > MOST_NAMES ? ", …" : "");
}

export function kindOf({ kind, design, scale }) {
  if (kind === "table") return "Table";
  if (kind === "attribute") return scale === "ordinal" || design.categories.length > 2 ? "Grades" : "Pass/fail";
  if (design.subgroups) return "Stability";
  return design.parts === 1 ? "Type 1" : "Measured readings";
}

export function limitsOf({ lower_limit: lower, upper_limit: upper, tolerance, unit }) {
  const inUnit = (text) => `${text} ${unit ?? ""}`.trim();
  if (lower != null && upper != null) return inUnit(`${lower} to ${upper}`);
  if (lower != null) return inUnit(`At least ${lower}`);
  if (upper != null) return inUnit(`At most ${upper}`);
  return tolerance == null ? undefined : inUnit(`A width of ${tolerance}`);
}

function referenceOf({ kind, design }) {
  if (kind !== "attribute") return undefined;
  if (design.verified_parts) return `Known for ${design.verified_parts} of the parts`;
  if (design.good_parts != null) return `${design.good_parts} good, ${design.bad_parts} bad`;
  return design.reference ? "Known" : "None, so only agreement can be judged";
}

export function describe(study) {
  const { kind, design } = study;
  fill($("understood"),
    tiles({
      part: design.parts,
      appraiser: design.appraisers,
      subgroup: design.subgroups,
      trial: design.trials,
      [kind === "variable" ? "reading" : "rating"]: design.observations,
    }),
    facts({
      Kind: kindOf(study),
      Appraisers: listed(design.appraiser_names),
      [`Third factor: ${study.factor_name ?? "levels"}`]: listed(design.factor_levels),
      Ratings: listed(design.categories),
      "Passes a part": study.accept_label,
      Reference: referenceOf(study),
      Limits: limitsOf(study) ?? (kind === "variable" && "None given"),
    }),
    warnings(study.warnings));
  fill($("ratings"), (design.categories ?? []).map((rating) => new Option(rating, rating)));
}

/** What the file gives stands greyed in its box, so that typing overrules it. */
export function showTaken(taken) {
  for (const box of $("about").querySelectorAll("input")) {
    const own = taken.find((entry) => entry.name === box.name);
    box.dataset.fromFile = own?.value ?? "";
    box.placeholder = own ? `${own.value} (from ${own.address})` : "";
  }
}
