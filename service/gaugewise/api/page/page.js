// Users' text only ever goes in through textContent, and the report into a sandboxed frame.
const $ = (id) => document.getElementById(id);
const form = $("study");
const field = (name) => form.elements.namedItem(name);
let file, shown, cursor, previews = 0, afterKey = () => findStudies();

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
    const further = (problem.errors ?? []).slice(1, 10).map((fault) => fault.message);
    const detail = problem.detail ?? `The service cannot be reached: ${problem.message}`;
    $("problem").replaceChildren(element("strong", detail), list(further));
    $("problem").hidden = false;
  }
}

function upload() {
  for (const label of form.querySelectorAll("[data-kind]")) {
    label.hidden = label.firstElementChild.disabled = label.dataset.kind !== field("kind").value;
  }
  const body = new FormData(form);
  const roles = [...form.querySelectorAll("[data-role]:enabled")].filter((input) => input.value);
  body.set("columns", JSON.stringify(Object.fromEntries(roles.map((i) => [i.dataset.role, i.value]))));
  body.set("name", file.name);
  body.set("file", file);
  return { method: "POST", body };
}

async function choose(chosen, fields = {}) {
  file = chosen;
  shown = undefined;
  form.reset();
  for (const [name, value] of Object.entries(fields)) field(name).value = value;
  form.hidden = false;
  $("outcome").hidden = true;
  await preview(true);
}

async function preview(mayChangeKind = false) {
  const turn = ++previews;
  try {
    const study = await json("v1/studies/import?dry_run=true", upload());
    if (turn === previews) describe(study);
  } catch (problem) {
    if (turn !== previews) return;
    if (mayChangeKind && problem.code === "looks_variable") {
      field("kind").value = "variable";
      return preview();
    }
    $("understood").replaceChildren();
    $("corrections").open ||= problem.status === 422;
    throw problem;
  }
}

function describe({ design, intake, warnings, accept_label }) {
  const used = intake.columns.filter((column) => column.role !== "ignored");
  const role = (c) => [c.role.replace("_", " "), c.appraiser, c.trial].filter(Boolean).join(" ");
  const lines = [
    `Appraisers: ${design.appraiser_names.join(", ")}`,
    design.categories && `Ratings: ${design.categories.join(", ")}`,
    accept_label && `Passes a part: ${accept_label}`,
    `Columns: ${used.slice(0, 20).map((c) => `“${c.header}” is ${role(c)}`).join("; ")}`,
    intake.ignored_columns.length && `Ignored columns: ${intake.ignored_columns.join(", ")}`,
    intake.ignored_rows.length && `Ignored rows: ${intake.ignored_rows.join(", ")}`,
    ...warnings.map((warning) => element("strong", warning.message)),
  ];
  const counts = ["parts", "appraisers", "trials", "observations"].map((n) => `${design[n]} ${n}`);
  $("understood").replaceChildren(
    element("p", `${file.name}: ${counts.join(", ")}.`),
    list(lines.filter(Boolean)),
  );
  $("ratings").replaceChildren(...options(design.categories ?? []));
  $("headers").replaceChildren(...options(intake.columns.map((column) => column.header)));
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
    $("verdict").textContent = analysis.error?.message ?? "The analysis was cancelled.";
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
on(form, "change", () => preview());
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
