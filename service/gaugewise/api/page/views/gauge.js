// One gauge: its settings, and the history of each characteristic that it measures.
import { criteriaUsed, offerCriteria } from "../common/criteria.js";
import { $, element, facts, fill, link } from "../common/dom.js";
import { day } from "../common/formats.js";
import { onUse } from "../common/problems.js";
import { gaugePath, get } from "../common/service.js";
import { table } from "../common/tables.js";
import { badge } from "../common/verdicts.js";
import { plain } from "../common/wording.js";
import { evaluateButton } from "./history.js";
import { setBanner } from "./progress.js";
import { dueOf } from "./register.js";
import { trendChart } from "./trend.js";

const STUDY_TYPES = {
  attribute: "Pass/fail or grades",
  gauge_rr: "Gauge R&R",
  type1: "Type 1",
  linearity: "Linearity",
  stability: "Stability",
};
// A measuring machine has hundreds of characteristics; the others are drawn when they are opened.
const OPEN_AT_FIRST = 3;
const view = $("gauge-view");
const form = $("gauge-settings");
const { interval_days: interval, criteria, retired } = form.elements;
let shownName;

export async function showGauge(query, signal) {
  shownName = query.get("name") ?? "";
  setBanner(view, shownName || "Gauge");
  for (const id of ["gauge-summary", "checks", "gauge-saved"]) fill($(id));
  form.hidden = true;
  const gauge = await get(gaugePath(shownName), { signal });
  await offerCriteria(criteria, { first: "None of its own", chosen: gauge.criteria ?? "" });
  signal.throwIfAborted();
  interval.value = gauge.interval_days ?? "";
  retired.value = gauge.retired;
  form.hidden = false;
  draw(gauge);
}

function draw(gauge) {
  // An old accept must not look like a release.
  const hasLapsed = gauge.decision === "accept" && (gauge.overdue || gauge.retired);
  setBanner(view, gauge.name, hasLapsed ? null : gauge.decision);
  fill($("gauge-summary"), facts({
    Verdict: badge(gauge.decision),
    "Last study": gauge.last_studied_at ? day(gauge.last_studied_at) : "Never",
    "Next study": dueOf(gauge),
  }));
  fill($("checks"),
    element("h2", {}, "History"),
    gauge.characteristics.map((check, place) => checkCard(gauge, check, place < OPEN_AT_FIRST)),
    !gauge.characteristics.length && element("p", { class: "card empty" }, "No study names this gauge yet."));
}

function checkCard(gauge, check, open) {
  const title = [check.characteristic, STUDY_TYPES[check.type]].filter(Boolean).join(": ");
  const content = element("div");
  const drawHistory = () => content.hasChildNodes() || fill(content, historyOf(gauge, check, title));
  return element("details", { class: "card check", open, ontoggle: drawHistory },
    element("summary", {},
      element("strong", {}, title), " ", badge(check.decision), " ",
      check.due_at && element("span", { class: "hint" }, `Due ${day(check.due_at)}`)),
    content);
}

function historyOf(gauge, { history, unjudged_study_id: unjudged }, title) {
  const rows = history.toReversed().map((study) => [
    link(day(study.studied_at), "report", { id: study.analysis_id, gauge: gauge.name }),
    badge(study.decision),
    study.headline && plain(study.headline.message),
    criteriaUsed(study),
  ]);
  return [
    unjudged && element("div", { class: "warnings row" }, "The latest study has no verdict.", evaluateButton(unjudged, view)),
    history.length > 1 && trendChart(history),
    rows.length > 0 && table(`Studies of ${title}`, ["Study", "Verdict", "Why", "Criteria"], rows),
  ];
}

form.oninput = () => fill($("gauge-saved"));
onUse(form, form, async () => {
  const name = shownName;
  const json = {
    interval_days: interval.value ? Number(interval.value) : null,
    criteria: criteria.value || null,
    retired: retired.value === "true",
  };
  const gauge = await get(gaugePath(name), { method: "PUT", json });
  if (name !== shownName) return;
  draw(gauge);
  fill($("gauge-saved"), "Saved.");
});
