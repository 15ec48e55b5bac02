// Users' text only ever goes in through textContent, and the report into a sandboxed frame.
import { drawGrid } from "./grid.js";
import { plain } from "./wording.js";

const $ = (id) => document.getElementById(id);
const form = $("study");
const field = (name) => form.elements.namedItem(name);
let file, shown, cursor, previews = 0, afterKey = () => findStudies();
// The roles that the user has given to columns, by the columns' numbers.
let roles = new Map();

function element(tag, ...children) {
  const node = document.createElement(tag);
  node.append(...children);
  return node;
}

const list = (items) => element("ul", ...items.map((item) => element("li", item)));
const options = (values) => values.map((value) => new Option(value, value));

async function call(path, init = {}) {
  const key = sessionStorage.getItem("key");
  const headers = { ...init.headers, ...(key && { Authorization: `Bearer ${key}` }) };
  const reply = await fetch(path, { ...init, headers });
  if (reply.ok) return reply;
  throw await reply.json().catch(() => ({ detail: `The service answered ${reply.status}.` }));
}

const json = async (path, init) => (await call(path, init)).json();

// Runs an action and shows what goes wrong. If a key is wanted, runs it again with the key.
async function attempt(action) {
  $("problem").hidden = true;
  try {
    await action();
  } catch (problem) {
    if (problem.status === 401) {
      afterKey = action;
      $("key-form").hidden = false;
      $("key").focus();
      if (problem.code === "key_required") return;
    }
    const further = (problem.errors ?? []).slice(1, 10).map((fault) => plain(fault.message));
    const detail = problem.detail ?? `The service cannot be reached: ${problem.message}`;
    $("problem").replaceChildren(element("strong", plain(detail)), list(further));
    $("problem").hidden = false;
  }
}

function showFieldsOf(kind) {
  for (const label of form.querySelectorAll("[data-kind]")) {
    label.hidden = label.firstElementChild.disabled = label.dataset.kind !== kind;
  }
}

function upload() {
  if (field("kind").value) showFieldsOf(field("kind").value);
  const body = new FormData(form);
  const columns = {};
  for (const [column, role] of roles) (columns[role] ??= []).push(column);
  body.set("columns", JSON.stringify(columns));
  body.set("name", file.name);
  body.set("file", file);
  return { method: "POST", body };
}

async function choose(chosen, fields = {}) {
  file = chosen;
  shown = undefined;
  roles = new Map();
  form.reset();
  showFieldsOf("attribute");
  for (const [name, value] of Object.entries(fields)) field(name).value = value;
  form.hidden = false;
  $("outcome").hidden = true;
  await preview();
}

async function preview() {
  const turn = ++previews;
  try {
    const study = await json("v1/studies/import?dry_run=true", upload());
    if (turn === previews) describe(study);
  } catch (problem) {
    if (turn !== previews) return;
    $("understood").replaceChildren();
    showTaken([]);
    if (problem.grid || !field("range").value) showGrid(problem.grid);
    const settledBy = problem.errors?.[0]?.field;
    $("corrections").open ||= $("corrections").contains(settledBy && field(settledBy));
    throw problem;
  }
}

function describe({ kind, design, intake, warnings, accept_label, grid }) {
  const lines = [
    `Kind: ${kind === "variable" ? "measured readings" : "pass/fail or grades"}`,
    `Appraisers: ${design.appraiser_names.join(", ")}`,
    design.categories && `Ratings: ${design.categories.join(", ")}`,
    accept_label && `Passes a part: ${accept_label}`,
    ...warnings.map((warning) => element("strong", plain(warning.message))),
  ];
  const counts = ["part", "appraiser", "trial", "observation"].map((noun) => {
    const count = design[`${noun}s`];
    return `${count} ${noun}${count === 1 ? "" : "s"}`;
  });
  $("understood").replaceChildren(
    element("p", `${file.name}: ${counts.join(", ")}.`),
    list(lines.filter(Boolean)),
  );
  $("ratings").replaceChildren(...options(design.categories ?? []));
  showFieldsOf(kind);
  showTaken(intake.fields);
  showGrid(grid);
}

// What the file gives stands greyed in its box, so that typing overrules it.
function showTaken(taken) {
  for (const name of ["gauge", "characteristic", "lower_limit", "upper_limit", "unit", "reference_value"]) {
    const own = taken.find((entry) => entry.name === name);
    field(name).placeholder = own ? `${own.value} (from ${own.address})` : "";
  }
}

function showGrid(grid) {
  $("cells").hidden = !grid;
  const characteristics = grid?.characteristics ?? [];
  $("characteristics").hidden = !characteristics.length;
  $("characteristics").replaceChildren("Characteristic to study:", ...characteristics.slice(0, 100).map((name) => {
    const button = Object.assign(element("button", name), { type: "button", className: "plain" });
    button.onclick = () => correct(() => (field("characteristic").value = name));
    return button;
  }));
  if (!grid) return;
  const sheet = field("sheet").value;
  field("sheet").replaceChildren(new Option("Find out", ""), ...options(grid.sheet_names));
  field("sheet").value = sheet;
  $("sheet-choice").hidden = grid.sheet_names.length < 2;
  drawGrid($("sheets"), grid.sheets, roles, {
    onRole: (column, role, observed) => correct(() => giveRole(column, role, observed)),
    onRange: (name, range) => correct(() => {
      field("range").value = range;
      // One range serves every sheet of a study that has a sheet for each appraiser.
      if (grid.sheets.length === 1 || !$("understood").hasChildNodes()) field("sheet").value = name ?? "";
    }),
  });
}

// `observed` are the columns that hold observations now. Where they are several, one more joins.
function giveRole(column, role, observed) {
  for (const [other, own] of roles) {
    if (own === role && !["rating", "ignore"].includes(role)) roles.delete(other);
  }
  if (role === "rating" && observed.length > 1) {
    for (const other of observed) if (!roles.has(other)) roles.set(other, role);
  }
  if (role) roles.set(column, role);
  else roles.delete(column);
}

function correct(change) {
  change();
  attempt(preview);
}

// A gauge that has limits sorts parts against them, so it is judged on the tolerance.
function evaluationOptions(study, chosen = { policy: "risk" }) {
  if (study.kind === "attribute") return chosen;
  const hasLimits = study.lower_limit != null && study.upper_limit != null;
  return hasLimits ? { gauge_rr: { basis: "tolerance" } } : {};
}

async function evaluate() {
  const request = upload();
  const study = await json("v1/studies/import?dry_run=true", upload());
  const chosen = { policy: $("policy").value, replicates: Number($("replicates").value) };
  request.body.set("options", JSON.stringify(evaluationOptions(study, chosen)));
  $("evaluate").disabled = true;
  const analysis = await json("v1/evaluations/import", request).finally(() => {
    $("evaluate").disabled = false;
  });
  await findStudies();
  await follow(analysis);
}

async function follow(analysis) {
  shown = analysis.id;
  $("outcome").hidden = $("running").hidden = false;
  $("finished").hidden = true;
  while (["queued", "running"].includes(analysis.status)) {
    $("verdict").textContent = analysis.status === "queued" ? "Waiting for a worker…" : "Analysing…";
    $("progress").value = analysis.progress;
    analysis = await json(`v1/analyses/${analysis.id}`, { headers: { Prefer: "wait=0.5" } });
    if (shown !== analysis.id) return;
  }
  if (analysis.status !== "succeeded") {
    $("running").hidden = true;
    $("verdict").textContent = plain(analysis.error?.message ?? "The analysis was cancelled.");
    return;
  }
  $("verdict").textContent = "Writing the report…";
  const report = await (await call(`v1/analyses/${analysis.id}/report`)).text();
  if (shown !== analysis.id) return;
  $("report").srcdoc = report;
  $("verdict").textContent = analysis.decision ? `Verdict: ${analysis.decision}` : "Report";
  $("running").hidden = true;
  $("finished").hidden = false;
  $("verdict").focus();
  $("outcome").scrollIntoView();
}

async function download(path) {
  const reply = await call(path);
  const link = element("a");
  link.download = decodeURIComponent(reply.headers.get("Content-Disposition").split("''")[1]);
  link.href = URL.createObjectURL(await reply.blob());
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

async function open(study) {
  const { items } = await json(`v1/analyses?study_id=${study.id}&limit=1000`);
  const usable = items.filter((analysis) => !["failed", "cancelled"].includes(analysis.status));
  const known = usable.find((analysis) => analysis.method === "evaluation") ?? usable[0];
  const body = JSON.stringify({ method: "evaluation", ...evaluationOptions(study) });
  const fresh = { method: "POST", headers: { "Content-Type": "application/json" }, body };
  await follow(known ?? (await json(`v1/studies/${study.id}/analyses`, fresh)));
}

async function findStudies(more = false) {
  const query = new URLSearchParams({ limit: 10, ...(more && { cursor }) });
  if ($("gauge").value.trim()) query.set("gauge", $("gauge").value);
  const page = await json(`v1/studies?${query}`);
  const rows = page.items.map((study) => {
    const button = Object.assign(element("button", "Open"), { className: "plain" });
    button.onclick = () => attempt(() => open(study));
    const cells = [new Date(study.created_at).toLocaleString(), study.gauge, study.name, study.kind];
    return element("tr", ...[...cells, button].map((cell) => element("td", cell ?? "")));
  });
  $("studies")[more ? "append" : "replaceChildren"](...rows);
  cursor = page.next_cursor;
  $("more").hidden = !cursor;
  $("none").hidden = $("studies").children.length > 0;
}

function on(target, type, action) {
  target.addEventListener(type, (event) => {
    event.preventDefault();
    attempt(() => action(event));
  });
}

on($("file"), "change", () => $("file").files[0] && choose($("file").files[0]));
on($("example"), "click", async () => {
  const example = new File([await (await call("example.csv")).blob()], "aiag_attribute.csv");
  await choose(example, { gauge: "example", accept_label: "1" });
});
on($("blank"), "click", () => download("v1/studies/blank?parts=50&appraisers=3&trials=3"));
on(form, "change", (event) => {
  if (event.target === field("sheet")) field("range").value = "";
  return preview();
});
on($("undo"), "click", () => {
  roles = new Map();
  for (const name of ["sheet", "range", "layout", "header_row"]) field(name).value = "";
  return preview();
});
on(form, "submit", evaluate);
on($("cancel"), "click", () => call(`v1/analyses/${shown}/cancel`, { method: "POST" }));
on($("pdf"), "click", () => download(`v1/analyses/${shown}/report?format=pdf`));
on($("search"), "submit", () => findStudies());
on($("more"), "click", () => findStudies(true));
on($("key-form"), "submit", () => {
  sessionStorage.setItem("key", $("key").value.trim());
  $("key-form").hidden = true;
  setTimeout(() => attempt(afterKey));
});
for (const type of ["dragover", "dragleave", "drop"]) {
  document.addEventListener(type, (event) => {
    event.preventDefault();
    $("drop").classList.toggle("over", type === "dragover");
    const dropped = type === "drop" && event.dataTransfer.files[0];
    if (dropped) attempt(() => choose(dropped));
  });
}
attempt(() => findStudies());
