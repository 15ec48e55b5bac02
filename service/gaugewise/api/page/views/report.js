// The verdict on one study, and its report.
import { askAndEvaluate, criteriaUsed } from "../common/criteria.js";
import { $, address, ask, bullets, button, element, facts, fill, link } from "../common/dom.js";
import { counted, day } from "../common/formats.js";
import { language } from "../common/language.js";
import { attempt, onUse } from "../common/problems.js";
import { call, download } from "../common/service.js";
import { DECISIONS } from "../common/verdicts.js";
import { plain } from "../common/wording.js";
import { limitsOf } from "../study/understood.js";
import { hasFile } from "../study/view.js";
import { followInBanner, setBanner } from "./progress.js";

const MOST_REASONS = 3;
const view = $("report-view");
const card = $("report-card");
let reportPath;
let frameRequest;

export async function showReport(query, signal) {
  for (const id of ["report-summary", "report-actions", "findings", "report-frame"]) fill($(id));
  card.hidden = true;
  showWayBack(query);
  const path = `v1/analyses/${encodeURIComponent(query.get("id"))}`;
  const analysis = await followInBanner(view, path, signal, () => "Evaluating…");
  showSummary(analysis);
  if (analysis.study) showActions(analysis.study, query);
  if (analysis.status !== "succeeded") return;
  reportPath = `${path}/report`;
  card.hidden = false;
  signal.onabort = () => frameRequest.abort();
  await showFrame();
}

function showWayBack(query) {
  const [text, href] =
    query.has("batch") ? ["All characteristics", address("batch", { id: query.get("batch") })]
    : query.has("gauge") ? ["The gauge’s history", address("gauge", { name: query.get("gauge") })]
    : query.get("from") === "form" && hasFile() ? ["Change the details or the criteria", address("")]
    : ["Studies", address("studies")];
  Object.assign($("report-back"), { textContent: text, href });
}

function showSummary({ status, decision, error, study, result, criteria, departures }) {
  const titles = { succeeded: "Report", cancelled: "Cancelled", failed: "No verdict" };
  setBanner(view, decision ? `Verdict: ${decision}` : titles[status], decision);
  const meaning = decision ? DECISIONS[decision].meaning : error && plain(error.message);
  fill($("report-summary"), meaning && element("p", { class: "meaning" }, meaning), decision && decidingReasons(result.verdict), study && facts({
    Gauge: study.gauge && link(study.gauge, "gauge", { name: study.gauge }),
    Characteristic: study.characteristic,
    Limits: limitsOf(study),
    Criteria: criteriaUsed({ criteria, departures }),
    Date: day(study.performed_on ?? study.created_at),
    File: study.name,
    Archived: study.archived_at && day(study.archived_at),
  }));
}

function showActions(study, query) {
  if (study.archived_at || study.kind === "table") return;
  fill($("report-actions"),
    onUse(button("Judge by other criteria"), view, async () => {
      const analysis = await askAndEvaluate(study);
      if (analysis) location.hash = address("report", { ...Object.fromEntries(query), id: analysis.id });
    }),
    onUse(button("Archive this study"), view, async () => {
      if (!(await ask($("archive-dialog")))) return;
      await call(`v1/studies/${study.id}`, { method: "DELETE" });
      location.hash = address("studies");
    }));
}

/** The findings that decided. The report has the others. */
function decidingReasons({ decision, reasons }) {
  const messages = reasons.filter((reason) => reason.decision === decision).map((reason) => plain(reason.message));
  const more = messages.splice(MOST_REASONS).length;
  return bullets(more ? [...messages, `The report has ${counted(more, "more such finding")}.`] : messages);
}

// A frame that is given a second document can stay blank, so each report gets a new one.
async function showFrame() {
  frameRequest?.abort();
  frameRequest = new AbortController();
  fill($("report-frame"), element("p", { class: "hint", role: "status" }, "Writing the report…"));
  try {
    const reply = await call(reportPath, { query: { language: language() }, signal: frameRequest.signal });
    // No script can run in it. Its origin is ours only so that its height can be measured.
    const frame = element("iframe", { id: "report", title: "Report", sandbox: "allow-same-origin", srcdoc: await reply.text() });
    frame.onload = () => fitHeight(frame);
    fill($("report-frame"), frame);
  } catch (error) {
    if (error.name !== "AbortError") fill($("report-frame"));
    throw error;
  }
}

function fitHeight(frame) {
  const height = frame?.contentDocument?.documentElement?.getBoundingClientRect().height;
  if (height) frame.style.height = `${Math.ceil(height)}px`;
}

addEventListener("resize", () => fitHeight($("report")));
card.querySelector("select").addEventListener("change", () => attempt(view, showFrame));
onUse($("pdf"), view, () => download(reportPath, { format: "pdf", language: language() }));
onUse($("short-pdf"), view, () => download(reportPath, { format: "pdf", language: language(), detail: "summary" }));
