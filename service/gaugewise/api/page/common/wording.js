// The service's messages name the fields of its API. This page has boxes and a grid in their place.
import { $ } from "./dom.js";

/** What a column can hold, by the service's name for it. */
export const COLUMN_ROLES = {
  part: "Part",
  appraiser: "Appraiser",
  trial: "Trial",
  rating: "Data",
  reference: "Reference",
  reference_value: "Reference value",
  accepts: "Count of accepts",
  rejects: "Count of rejects",
  trials: "Count of trials",
  factor: "Third factor",
  subgroup: "Date or subgroup",
  ignore: "Leave out",
};

// The user's own text, in the quotes that the service puts around it.
const QUOTED = /(?<![\w{])'(?:[^'\\]|\\.)*'(?!\w)|(?<![\w{]|: )"(?:[^"\\]|\\.)*"(?![\w:}])/g;

const words = (name) => name.split(".").at(-1).replaceAll("_", " ");

/** The box that stands for a field or an option: one of the open view, or else of the study's form. */
export function boxFor(field) {
  const name = CSS.escape(field.replace(/^options\./, ""));
  const places = [document.querySelector("main > div:not([hidden])"), $("study")];
  const matches = [`[name="${name}"]`, `[name$=".${name}"]`];
  return places.flatMap((place) => matches.map((match) => place?.querySelector(match))).find(Boolean);
}

function boxName(field) {
  const label = boxFor(field)?.closest("label").querySelector("span");
  return label ? `“${label.textContent}”` : words(field);
}

function choiceName(field, value) {
  const option = [...(boxFor(field)?.options ?? [])].find((each) => each.value === value);
  return option && `“${option.text}”`;
}

// In this order: each rule leaves the backticks of what it does not know to the later ones.
const RULES = [
  [/send it to \/v1\/batches\/import with its .dfx as `values_file`/, "choose it together with its .dfx"],
  [/ To evaluate every characteristic, send the file to \/v1\/batches\/import\./, ""],
  [/, such as trial,part,appraiser \(the fastest first\)/, ""],
  [/,? as in \{.*?\}(?=[.,]|$)/g, ""],
  [/\b([Ii])n `columns`/g, "$1n the grid"],
  [/`columns`/g, "the grid"],
  [/ under `ignore`/g, " as “Leave out”"],
  [/(?<=the role )`(\w+)`/g, (all, role) => (role in COLUMN_ROLES ? `“${COLUMN_ROLES[role]}”` : all)],
  [/`ignore`/g, "“Leave out”"],
  [/(?<=Row [\d,]+: )`(\w+)`/g, (_, role) => `the ${role === "value" ? "reading" : words(role)}`],
  [/`value`/g, "reading"],
  [/\b([Ss])et `(\w+)`(?: to true)?/g, (all, initial, field) =>
    boxFor(field)?.type === "checkbox" ? `${initial === "S" ? "Tick" : "tick"} ${boxName(field)}` : all],
  [/(?<=`([\w.]+)`,?(?: as)?(?: to)? )`?(\w+)`?/g, (all, field, value) => choiceName(field, value) ?? all],
  [/(?<=the layout )\w+/g, (value) => choiceName("layout", value) ?? value],
  [/`: Input should/g, "` should"],
  [/`([\w.]+)`/g, (_, field) => boxName(field)],
  [/ \(GAUGEWISE_\w+\)/g, ", which whoever runs Gaugewise can raise"],
];

/** A message of the service, in the words of this page. */
export function plain(message) {
  const quoted = [];
  let text = message.replace(QUOTED, (own) => `\0${quoted.push(own) - 1}\0`);
  for (const [pattern, replacement] of RULES) text = text.replace(pattern, replacement);
  return text.replace(/\0(\d+)\0/g, (_, place) => quoted[place]);
}
