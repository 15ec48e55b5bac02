// Plans a study: how many parts it needs, and its blank sheet.
import { getCriteria, offerCriteria } from "../common/criteria.js";
import { $, element, fill, showWhen } from "../common/dom.js";
import { counted, numberIn, percent } from "../common/formats.js";
import { onUse } from "../common/problems.js";
import { Problem, call, download, follow, get, isUnfinished } from "../common/service.js";

const TYPES = {
  attribute: {
    sheet: { kind: "attribute" },
    usual: { parts: "50", appraisers: "3", trials: "3" },
    advice: "The usual study has 25 good and 25 bad parts whose true state is known, some of them close to the limit. " +
      "A good gauge can fail it by bad luck. Work out how many parts give a good gauge a 95% chance, and a poor one at most 10%.",
  },
  gauge_rr: {
    sheet: { kind: "variable" },
    usual: { parts: "10", appraisers: "3", trials: "3" },
    advice: "The usual study has 10 parts that span the variation of the process. Three appraisers measure each part three times.",
  },
  type1: {
    sheet: { kind: "variable", parts: "1", appraisers: "1" },
    usual: { trials: "50" },
    trialsAre: "Readings",
    advice: "One appraiser measures one standard of known size 50 times, and puts it down between readings.",
  },
};
// Enough for the bounds on both risks to be close to the risks, in a second or so.
const SIMULATED_STUDIES = 2000;
const MOST_PARTS = 400;

const sizeForm = $("size-form");
const box = (name) => $("plan-view").querySelector(`[name=${name}]`);
const chosenType = () => $("plan-types").querySelector(":checked").value;
let simulation;

export const showPlan = () => offerCriteria(box("criteria"));

function showType() {
  const { sheet, usual, advice, trialsAre = "Trials" } = TYPES[chosenType()];
  forgetSize();
  showWhen($("plan-view"), { [chosenType()]: true, people: !sheet.appraisers });
  for (const [name, value] of Object.entries(usual)) box(name).value = value;
  $("plan-advice").textContent = advice;
  $("trials-label").textContent = trialsAre;
}

/** An answer must not stay on show beside another question. */
function forgetSize() {
  simulation?.abort();
  fill($("size"));
}

function wrongShare(name) {
  const share = numberIn(box(name)) / 100;
  if (share < 0 || share > 1) throw Problem.about(name, `\`${name}\` must lie between 0 and 100.`);
  return share;
}

async function question() {
  const [good, poor] = ["acceptable_effectiveness", "unacceptable_effectiveness"].map(wrongShare);
  if (good >= poor) {
    throw Problem.about("unacceptable_effectiveness", "The poor gauge must have more wrong calls than the good one.");
  }
  const { policy = "risk", confidence, ...rules } = (await getCriteria(box("criteria").value)).attribute;
  const names = box("appraisers").value.trim();
  return {
    method: "sample_size",
    procedure: policy,
    [policy]: { confidence, ...rules[policy] },
    appraisers: /^\d+$/.test(names) ? Number(names) : names.split(",").length,
    trials: Number(box("trials").value),
    acceptable_effectiveness: 1 - good,
    unacceptable_effectiveness: 1 - poor,
    studies: SIMULATED_STUDIES,
    max_parts: MOST_PARTS,
    // The same question gets the same answer.
    seed: 1,
  };
}

async function simulate(signal) {
  const bar = $("size-progress");
  let analysis = await get("v1/simulations", { json: await question(), signal });
  const path = `v1/analyses/${analysis.id}`;
  signal.onabort = () => isUnfinished(analysis) && call(`${path}/cancel`, { method: "POST" }).catch(() => null);
  bar.hidden = false;
  analysis = await follow(path, signal, ({ progress }) => (bar.value = progress)).finally(() => (bar.hidden = true));
  if (!analysis.result) throw new Problem({ detail: analysis.error?.message ?? "The calculation was cancelled." });
  return analysis;
}

function showSize({ result, options }) {
  if (!result.parts) {
    const detail = `No study of up to ${MOST_PARTS} parts tells these two gauges apart by these criteria. ` +
      "The good one must lie well within the criteria’s limits, and the poor one well beyond them.";
    throw new Problem({ detail });
  }
  const wrong = (effectiveness) => percent(1 - effectiveness);
  const chance = (share) => (share < 0.01 ? "under 1%" : share > 0.99 ? "over 99%" : `${Math.round(100 * share)}%`);
  box("parts").value = result.parts;
  fill($("size"), element("div", { class: "answer" },
    element("strong", {}, `${counted(result.parts, "part")}: ${result.good_parts} good and ${result.bad_parts} bad`),
    element("p", {},
      `A gauge with ${wrong(options.acceptable_effectiveness)} wrong calls is then accepted in ` +
      `${chance(1 - result.producer_risk.estimate)} of studies, and one with ${wrong(options.unacceptable_effectiveness)} ` +
      `in ${chance(result.consumer_risk.estimate)}. This takes all parts to be equally hard to judge.`)));
}

$("plan-types").onchange = showType;
sizeForm.oninput = forgetSize;
onUse(sizeForm, sizeForm, async () => {
  if (chosenType() !== "attribute") return;
  forgetSize();
  simulation = new AbortController();
  showSize(await simulate(simulation.signal));
});
onUse($("blank-form"), $("blank-form"), async () => {
  if (!box("appraisers").reportValidity() || !box("trials").reportValidity()) return;
  const typed = Object.fromEntries(["parts", "appraisers", "trials"].map((name) => [name, box(name).value.trim()]));
  await download("v1/studies/blank", { ...typed, ...TYPES[chosenType()].sheet });
});
showType();
