// Has the checked study evaluated by the chosen criteria.
import { criteriaTitle, evaluateStored, evaluationOptions, usualCriteria } from "../common/criteria.js";
import { $, address } from "../common/dom.js";
import { valuesIn } from "../common/formats.js";
import { get } from "../common/service.js";

const criteriaBox = $("study").elements.namedItem("criteria");
// By upload, the study that it last became. Only other criteria must not store it a second time.
const stored = new WeakMap();

/** The options in the boxes. A dot in a box's name parts a method from its option. */
function typedOptions() {
  const options = {};
  for (const [name, value] of Object.entries(valuesIn($("options")))) {
    const [method, option] = name.split(".");
    options[method] = option ? { ...options[method], [option]: value } : value;
  }
  return options;
}

/** Names the criteria that the first choice stands for. */
export async function showUsualCriteria(study) {
  const name = await usualCriteria([study]).catch(() => null);
  criteriaBox.options[0].text = name ? `As usual: ${criteriaTitle(name)}` : "As usual";
}

/** Queues the evaluation, and gives the address at which it can be followed. */
export async function evaluate(upload, study) {
  const criteria = criteriaBox.value || (await usualCriteria([study]));
  const options = await evaluationOptions(study, criteria, typedOptions());
  const fields = JSON.stringify(upload.fields());
  const earlier = stored.get(upload);
  const isStored = earlier?.fields === fields && !(await get(`v1/studies/${earlier.id}`)).archived_at;
  const analysis = await (isStored
    ? evaluateStored(earlier.id, options)
    : get("v1/evaluations/import", { body: upload.body({ options }) }));
  stored.set(upload, { fields, id: analysis.study_id });
  return address("report", { id: analysis.id, from: "form" });
}

/** The same for all the characteristics of a file. Each one that has limits is judged on them. */
export async function evaluateBatch(upload, batch) {
  const criteria = criteriaBox.value || (await usualCriteria([batch]));
  const ofKinds = [{ kind: "attribute" }, { kind: "variable", isBatch: true }];
  const options = Object.assign({}, ...(await Promise.all(ofKinds.map((kind) => evaluationOptions(kind, criteria, typedOptions())))));
  return address("batch", { id: (await get("v1/batches/import", { body: upload.body({ options }) })).id });
}
