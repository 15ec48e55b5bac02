// The stored studies, newest first, each with its latest verdict.
import { askAndEvaluate } from "../common/criteria.js";
import { $, address, button, fill, link } from "../common/dom.js";
import { day } from "../common/formats.js";
import { onUse } from "../common/problems.js";
import { get, isUnfinished } from "../common/service.js";
import { pagesOf, showGrowing } from "../common/tables.js";
import { badge } from "../common/verdicts.js";
import { kindOf } from "../study/understood.js";

const view = $("history-view");

export function evaluateButton(studyId, place) {
  return onUse(button("Evaluate"), place, async () => {
    const analysis = await askAndEvaluate(await get(`v1/studies/${studyId}`));
    if (analysis) location.hash = address("report", { id: analysis.id });
  });
}

/** The latest evaluation that has not failed; for a study without one, any other analysis. */
async function analysisOf(study, signal) {
  const { items } = await get("v1/analyses", { query: { study_id: study.id, limit: 100 }, signal });
  const usable = items.filter((analysis) => analysis.status === "succeeded" || isUnfinished(analysis));
  return usable.find((analysis) => analysis.method === "evaluation") ?? usable[0];
}

async function studyCells(study, signal) {
  const analysis = await analysisOf(study, signal);
  const title = [study.characteristic, study.name].filter(Boolean).join(", ") || "Study without a name";
  const verdict = analysis && badge(analysis.decision, isUnfinished(analysis) ? "Running" : undefined);
  return [
    analysis ? link(title, "report", { id: analysis.id }) : title,
    verdict ?? (study.kind !== "table" && evaluateButton(study.id, view)),
    study.gauge && link(study.gauge, "gauge", { name: study.gauge }),
    kindOf(study),
    day(study.performed_on ?? study.created_at),
  ];
}

export async function showHistory(_query, signal) {
  fill($("studies"));
  await showGrowing($("studies"), {
    name: "Studies",
    titles: ["Study", "Verdict", "Gauge", "Kind", "Date"],
    nextRows: pagesOf("v1/studies", { query: { limit: 15 }, signal }, (study) => studyCells(study, signal)),
    empty: "There are no studies yet.",
  });
}
