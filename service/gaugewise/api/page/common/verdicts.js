// Shows decisions and the figures behind them. The service judges; nothing here does.
import { element } from "./dom.js";
import { rounded } from "./formats.js";

/** Each has a sign of its own, so that colour is never the only cue. */
export const DECISIONS = {
  reject: { name: "Reject", sign: "✕", meaning: "Do not rely on this gauge as it is used today." },
  inconclusive: { name: "Inconclusive", sign: "?", meaning: "This study cannot show whether the gauge can be trusted." },
  marginal: { name: "Marginal", sign: "!", meaning: "The gauge does not meet every criterion. Improve it, or agree its use with the customer." },
  accept: { name: "Accept", sign: "✓", meaning: "The gauge meets the criteria." },
};

export function badge(decision, otherwise = "No verdict") {
  if (!decision) return element("span", { class: "badge" }, otherwise);
  const { name, sign } = DECISIONS[decision];
  return element("span", { class: "badge", "data-decision": decision, "data-sign": sign }, name);
}

const share = (name, more) => ({ name, scale: 100, unit: "%", ...more });
const percentage = (name, more) => ({ name, scale: 1, unit: "%", ...more });
const index = (name) => ({ name, scale: 1, unit: "", lowIsBad: true });

const BOUNDS = "Judged by risk, a reject shows the least that the rate can be, and an inconclusive study the most.";

// By the code of the reason that gives the figure.
const FIGURES = {
  miss_rate: share("Miss rate", { note: BOUNDS }),
  false_alarm_rate: share("False alarm rate", { note: BOUNDS }),
  effectiveness: share("Effectiveness", { lowIsBad: true }),
  kappa: index("Kappa"),
  percent_tolerance: percentage("Share of the tolerance"),
  percent_study_variation: percentage("Share of the study variation"),
  tolerance_exceeded: percentage("Share of the tolerance"),
  coarse_resolution: percentage("Resolution, of the tolerance"),
  part_bias: percentage("Bias"),
  ndc: index("Distinct categories"),
  cg: index("Cg"),
  cgk: index("Cgk"),
};

/** The figure of a reason, in the units in which it is shown; nothing if it has none to show. */
export function figureOf(reason) {
  const kind = FIGURES[reason?.code];
  if (!kind || reason.value == null) return undefined;
  const [value, limit] = [reason.value, reason.limit].map((number) => (number == null ? null : number * kind.scale));
  return { ...kind, value, limit };
}
