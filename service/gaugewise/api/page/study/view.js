// The view in which a file is chosen, checked, completed and sent for its verdict.
import { offerCriteria } from "../common/criteria.js";
import { $, element, fill } from "../common/dom.js";
import { showLanguage } from "../common/language.js";
import { attempt, clearProblem, onUse } from "../common/problems.js";
import { call, get } from "../common/service.js";
import { evaluate, evaluateBatch, showUsualCriteria } from "./judging.js";
import { Preview } from "./preview.js";
import { Upload } from "./upload.js";

const form = $("study");
const box = (name) => form.elements.namedItem(name);
let preview;

export const hasFile = () => Boolean(preview);

export async function showStudy() {
  await offerCriteria(box("criteria"), { first: box("criteria").options[0]?.text ?? "As usual" });
}

async function choose(files, fields = {}) {
  const upload = await Upload.of(files);
  preview?.stop();
  form.reset();
  showLanguage();
  for (const notice of form.querySelectorAll(".problem")) clearProblem(notice);
  for (const details of form.querySelectorAll("details")) details.open = false;
  for (const [name, value] of Object.entries(fields)) box(name).value = value;
  fill($("chosen"), element("strong", {}, upload.file.name));
  form.hidden = false;
  preview = new Preview(upload, showUsualCriteria);
  await Promise.all([preview.refresh(), showStudy()]);
}

$("file").onchange = () => {
  const files = [...$("file").files];
  // Emptied, so that the same file can be chosen again once it has been mended.
  if (files.length) attempt($("drop"), () => choose(files).finally(() => ($("file").value = "")));
};

onUse($("example"), $("drop"), async () => {
  const example = new File([await (await call("example.csv")).blob()], "aiag_attribute.csv");
  await choose([example], { accept_label: "1" });
});

for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    $("drop").classList.toggle("over", type === "dragover");
    const files = type === "drop" ? [...event.dataTransfer.files] : [];
    if (!files.length) return;
    location.hash = "#/";
    attempt($("drop"), () => choose(files));
  });
}

form.onchange = ({ target }) => {
  if (target === box("sheet")) box("range").value = "";
  // Given one limit, the service takes neither from the file, and the other would be lost.
  const limits = [box("lower_limit"), box("upper_limit")];
  if (limits.includes(target) && target.value) for (const limit of limits) limit.value ||= limit.dataset.fromFile ?? "";
  if (!$("judging").contains(target)) preview.refresh();
};

$("undo").onclick = () => preview.undo().then(() => $("reading-title").focus());

// Offers the register's names, so that one gauge does not get two spellings.
box("gauge").oninput = async () => {
  const search = box("gauge").value;
  const page = await get("v1/gauges", { query: { search, limit: 10, retired: false } }).catch(() => null);
  if (page && search === box("gauge").value) fill($("known-gauges"), page.items.map(({ name }) => new Option(name, name)));
};

onUse(form, $("judging"), async () => {
  const study = await preview.refresh();
  if (study) location.hash = await (preview.upload.isBatch ? evaluateBatch : evaluate)(preview.upload, study);
  else $("refusal").scrollIntoView({ block: "center" });
});
