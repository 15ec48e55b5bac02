// The register: every gauge, with those that need attention first.
import { criteriaTitle } from "../common/criteria.js";
import { $, address, ask, element, fill, link } from "../common/dom.js";
import { day } from "../common/formats.js";
import { attempt, onUse } from "../common/problems.js";
import { gaugePath, get } from "../common/service.js";
import { pagesOf, showGrowing } from "../common/tables.js";
import { DECISIONS, badge } from "../common/verdicts.js";

const TYPING_PAUSE_MILLISECONDS = 200;
const view = $("register-view");
const form = $("gauge-search");
const { search, show } = form.elements;
let request;
let timer;

const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString();

function filterFor(choice) {
  if (choice in DECISIONS) return { decision: choice, retired: false };
  return { overdue: { due_before: inDays(0) }, soon: { due_before: inDays(30) }, retired: { retired: true } }[choice];
}

export function dueOf({ retired, overdue, due_at: due }) {
  if (retired) return "Retired";
  if (overdue) return element("strong", { class: "overdue" }, due ? `Overdue since ${day(due)}` : "Overdue: never studied");
  return due ? day(due) : "No interval set";
}

const cellsOf = (gauge) => [
  link(gauge.name, "gauge", { name: gauge.name }),
  badge(gauge.decision),
  gauge.last_studied_at ? day(gauge.last_studied_at) : "Never",
  dueOf(gauge),
  gauge.criteria && criteriaTitle(gauge.criteria),
];

export function showRegister() {
  fill($("gauges"));
  return showGauges();
}

function showGauges() {
  request?.abort();
  request = new AbortController();
  const query = { search: search.value.trim(), ...filterFor(show.value), limit: 50 };
  return showGrowing($("gauges"), {
    name: "Gauges",
    titles: ["Gauge", "Verdict", "Last study", "Next study", "Own criteria"],
    nextRows: pagesOf("v1/gauges", { query, signal: request.signal }, cellsOf),
    empty: query.search || show.value ? "No gauge matches." : "There are no gauges yet. A gauge appears here once a study names it.",
  });
}

form.onsubmit = (event) => event.preventDefault();
form.oninput = () => {
  clearTimeout(timer);
  timer = setTimeout(() => attempt(view, showGauges), TYPING_PAUSE_MILLISECONDS);
};
onUse($("add-gauge"), view, async () => {
  const answer = await ask($("gauge-dialog"));
  if (!answer) return;
  const { name } = await get(gaugePath(answer.name), { method: "PUT", json: {} });
  location.hash = address("gauge", { name });
});
