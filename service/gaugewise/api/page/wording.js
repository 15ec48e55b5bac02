// The service's messages name the fields of its API. This page has boxes and a grid in their place.
const BOXES = {
  accept_label: "Rating that passes a part",
  categories: "Grades, lowest first",
  characteristic: "Characteristic",
  decimal: "Decimal mark",
  delimiter: "Delimiter",
  encoding: "Encoding",
  gauge: "Gauge",
  header_row: "Header row",
  kind: "Kind of study",
  layout: "Layout",
  lower_limit: "Lower limit",
  range: "Cells to read",
  scale: "Scale",
  sheet: "Sheet",
  trials: "Trials, if no cell says",
  unit: "Unit",
  upper_limit: "Upper limit",
};
const CHOICES = {
  attribute: "Pass/fail or grades",
  blocks: "A block or sheet for each appraiser",
  by_appraiser: "A column for each appraiser",
  ordinal: "Ordered grades",
  variable: "Measured readings",
};
const IN_THE_GRID = "You can choose what a column holds in the grid.";
// The user's own text, in the quotes that the service puts around it.
const QUOTED = /(?<![\w{])'(?:[^'\\]|\\.)*'(?!\w)|(?<![\w{]|: )"(?:[^"\\]|\\.)*"(?![\w:}])/g;

export function plain(message) {
  const quoted = [];
  const sentences = message
    .replace(QUOTED, (text) => `\0${quoted.push(text) - 1}\0`)
    .split(/(?<=\.) (?=[A-Z`])/)
    .map((sentence) => (/`columns`|\{"/.test(sentence) ? IN_THE_GRID : sentence));
  return [...new Set(sentences)]
    .join(" ")
    .replace(/(?<=`,?(?: as)? (?:to )?)\w+/g, (word) => (word in CHOICES ? `“${CHOICES[word]}”` : word))
    .replace(/(?<=the layout )\w+/, (name) => name.replaceAll("_", " "))
    .replace(/`(\w+)`/g, (_, name) => (name in BOXES ? `“${BOXES[name]}”` : name.replaceAll("_", " ")))
    .replace(/\0(\d+)\0/g, (_, place) => quoted[place]);
}
