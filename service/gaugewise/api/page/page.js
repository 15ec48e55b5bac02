// Shows the view that the address names, so that every view can be linked to and gone back from.
import { $ } from "./common/dom.js";
import { attempt } from "./common/problems.js";
import { showStudy } from "./study/view.js";
import { showBatch } from "./views/batch.js";
import { showGauge } from "./views/gauge.js";
import { showHistory } from "./views/history.js";
import { showPlan } from "./views/plan.js";
import { showRegister } from "./views/register.js";
import { showReport } from "./views/report.js";

// By the first word of the address. `show` takes the address's query, and a signal that is
// aborted when the user leaves.
const VIEWS = new Map(Object.entries({
  "": { id: "study-view", title: "Evaluate a study", tab: "", show: showStudy },
  plan: { id: "plan-view", title: "Plan a study", tab: "plan", show: showPlan },
  report: { id: "report-view", title: "Verdict", show: showReport },
  batch: { id: "batch-view", title: "Verdicts", show: showBatch },
  gauges: { id: "register-view", title: "Gauge register", tab: "gauges", show: showRegister },
  gauge: { id: "gauge-view", title: "Gauge", tab: "gauges", show: showGauge },
  studies: { id: "history-view", title: "Studies", tab: "studies", show: showHistory },
}));
let visit;

function showView() {
  const [, name, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/);
  const view = VIEWS.get(name) ?? VIEWS.get("");
  const isFirst = !visit;
  visit?.abort();
  visit = new AbortController();
  for (const { id } of VIEWS.values()) $(id).hidden = id !== view.id;
  for (const tab of document.querySelectorAll("nav a")) {
    tab.setAttribute("aria-current", tab.getAttribute("href") === `#/${view.tab}` ? "page" : "false");
  }
  document.title = `${view.title} · Gaugewise`;
  attempt($(view.id), () => view.show(new URLSearchParams(query), visit.signal));
  scrollTo(0, 0);
  if (!isFirst) $(view.id).querySelector("h1").focus({ preventScroll: true });
}

addEventListener("hashchange", showView);
showView();
