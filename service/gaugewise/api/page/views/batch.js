// The verdicts on many characteristics, worst first. A row opens its report.
import { $, element, fill, link } from "../common/dom.js";
import { counted, rounded } from "../common/formats.js";
import { language } from "../common/language.js";
import { onUse, warnings } from "../common/problems.js";
import { download } from "../common/service.js";
import { table } from "../common/tables.js";
import { DECISIONS, badge, figureOf } from "../common/verdicts.js";
import { plain } from "../common/wording.js";
import { followInBanner, setBanner } from "./progress.js";

const view = $("batch-view");
// What has no verdict could be a reject, so it stands next to those.
const ORDER = ["reject", null, "inconclusive", "marginal", "accept"];
let reportPath;

export async function showBatch(query, signal) {
  for (const id of ["batch-summary", "batch-items"]) fill($(id));
  $("batch-card").hidden = true;
  const path = `v1/batches/${encodeURIComponent(query.get("id"))}`;
  const batch = await followInBanner(view, path, signal, ({ size }) => `Evaluating ${counted(size, "characteristic")}…`);
  setBanner(view, batch.decision ? `Worst verdict: ${batch.decision}` : "No verdict", batch.decision);
  const counts = Object.keys(DECISIONS).filter((name) => batch.counts[name]).map((name) => `${batch.counts[name]} ${name}`);
  fill($("batch-summary"), element("p", { class: "meaning" }, `Of ${counted(batch.size, "characteristic")}: ${counts.join(", ") || "none judged"}.`));
  const items = batch.items.toSorted((one, other) => ORDER.indexOf(one.decision) - ORDER.indexOf(other.decision));
  const skipped = batch.skipped.map((item) => [item.characteristic, badge(null, "Left out"), null, plain(item.message)]);
  fill($("batch-items"),
    table("Characteristics", ["Characteristic", "Verdict", "Figure", "Why"], [...skipped, ...items.map((item) => cellsOf(item, batch))]),
    warnings(batch.warnings));
  reportPath = `${path}/report`;
  $("batch-card").hidden = false;
}

function cellsOf(item, batch) {
  const figure = figureOf(item.headline);
  const why = (item.headline ?? item.error)?.message;
  return [
    link(item.characteristic ?? "Without a name", "report", { id: item.analysis_id, batch: batch.id }),
    badge(item.decision),
    figure && `${figure.name}: ${rounded(figure.value)}${figure.unit}`,
    why && plain(why),
  ];
}

for (const format of ["pdf", "xlsx"]) {
  onUse($(`batch-${format}`), view, () => download(reportPath, { format, language: language() }));
}
