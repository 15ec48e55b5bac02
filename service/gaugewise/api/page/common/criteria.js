// Which criteria a study is judged by.
import { $, ask, offer } from "./dom.js";
import { Problem, gaugePath, get } from "./service.js";

/** For a gauge without criteria of its own. The service's default would be laxer. */
export const USUAL_CRITERIA = "risk";

const BUILT_IN = new Map([
  ["risk", "Gaugewise (by risk)"],
  ["aiag", "AIAG manual"],
  ["vda5", "VDA 5"],
]);

export const criteriaTitle = (name) => BUILT_IN.get(name) ?? name;

/** What an analysis was judged by. */
export function criteriaUsed({ criteria, departures }) {
  return criteria && criteriaTitle(criteria) + (Object.keys(departures ?? {}).length ? ", with changes" : "");
}

export const getCriteria = (name) => get(`v1/criteria/${encodeURIComponent(name)}`);

/** Fills a select with the plant's criteria, after a `first` choice that names none. */
export async function offerCriteria(select, { first, chosen } = {}) {
  const { items } = await get("v1/criteria");
  const names = new Set([...BUILT_IN.keys(), ...items.map(({ name }) => name)]);
  const options = [...names].map((name) => [name, criteriaTitle(name)]);
  offer(select, first ? [["", first], ...options] : options, chosen);
}

async function criteriaOfGauge(name) {
  if (!name) return USUAL_CRITERIA;
  try {
    return (await get(gaugePath(name), { query: { history: 0 } })).criteria ?? USUAL_CRITERIA;
  } catch (error) {
    if (error.status === 404) return USUAL_CRITERIA;
    throw error;
  }
}

/** The name of the criteria that hold for these studies unless the user chooses others. */
export async function usualCriteria(studies) {
  const gauges = new Set(studies.map((study) => study.gauge));
  const [name, other] = new Set(await Promise.all([...gauges].map(criteriaOfGauge)));
  if (other) throw Problem.about("criteria", "The gauges in this file have different criteria. Choose one set in `criteria`.");
  return name;
}

/** An evaluation's options. A gauge that has limits sorts parts, so it is judged on the tolerance. */
export async function evaluationOptions(study, name, own = {}) {
  const rules = await getCriteria(name);
  const options = { criteria: name, ...own };
  if (study.kind === "attribute") return rules.attribute.policy ? options : { policy: "risk", ...options };
  const hasTolerance = study.tolerance != null || (study.lower_limit != null && study.upper_limit != null);
  const basis = study.isBatch ? "tolerance_if_any" : hasTolerance && "tolerance";
  if (basis && !rules.variable.gauge_rr?.basis) options.gauge_rr = { basis, ...own.gauge_rr };
  return options;
}

export const evaluateStored = (id, options) => get(`v1/studies/${id}/analyses`, { json: { method: "evaluation", ...options } });

/** Asks by which criteria, and queues an evaluation of a stored study. Null if the user declines. */
export async function askAndEvaluate(study) {
  await offerCriteria($("criteria-dialog").querySelector("select"), { chosen: await usualCriteria([study]) });
  const answer = await ask($("criteria-dialog"));
  return answer && evaluateStored(study.id, await evaluationOptions(study, answer.criteria));
}
