// Calls the service, with the user's key if it wants one.
import { $, ask, element } from "./dom.js";

/** A refusal, with the fields of the service's problem document. The page raises some itself. */
export class Problem extends Error {
  constructor(document) {
    super(document.detail);
    Object.assign(this, { errors: [] }, document);
  }

  static about(field, message) {
    return new Problem({ detail: message, errors: [{ field, message }] });
  }
}

const UNREACHABLE = "The service cannot be reached. Check the connection, and try again.";
const LONGEST_OUTAGE_SECONDS = 60;
let keyQuestion;

/** The reply, or a Problem. `json` is a body to send, and `query` leaves out what is empty. */
export async function call(path, { query = {}, json, headers, ...request } = {}) {
  const search = new URLSearchParams(Object.entries(query).filter(([, value]) => value != null && value !== ""));
  if (json) {
    request.body = JSON.stringify(json);
    headers = { ...headers, "Content-Type": "application/json" };
  }
  for (;;) {
    const key = sessionStorage.getItem("key");
    const reply = await fetch(`${path}?${search}`, {
      method: request.body ? "POST" : "GET",
      ...request,
      headers: { ...headers, ...(key && { Authorization: `Bearer ${key}` }) },
    }).catch((error) => {
      throw error.name === "AbortError" ? error : new Problem({ detail: UNREACHABLE, status: 503 });
    });
    if (reply.ok) return reply;
    if (reply.status !== 401) throw await problemIn(reply);
    if (key === sessionStorage.getItem("key")) await askForKey(key);
  }
}

export const get = async (path, request) => (await call(path, request)).json();

// A proxy in front of the service answers in its own way.
async function problemIn(reply) {
  const document = await reply.json().catch(() => null);
  if (typeof document?.detail === "string") return new Problem(document);
  const detail = reply.status === 413 ? "The file is too large for this service." : UNREACHABLE;
  return new Problem({ detail, status: reply.status });
}

// Calls that are refused together share one question.
function askForKey(refusedKey) {
  keyQuestion ??= (async () => {
    $("key-note").textContent = refusedKey
      ? "That key is unknown, or has been revoked."
      : "Ask whoever runs Gaugewise for one. It is kept until you close this tab.";
    const answer = await ask($("key-dialog"));
    keyQuestion = undefined;
    if (!answer) throw new Problem({ detail: "This service needs a key.", status: 401 });
    sessionStorage.setItem("key", answer.key.trim());
    $("change-key").hidden = false;
  })();
  return keyQuestion;
}

export const isUnfinished = (job) => ["queued", "running"].includes(job.status);

/** An analysis or a batch once it has ended. It outlives a restart of the service, so this waits. */
export async function follow(path, signal, onProgress) {
  let wait = 0;
  let lastHeard = 0;
  for (;;) {
    try {
      const job = await get(path, { signal, headers: { Prefer: `wait=${wait}` } });
      if (!isUnfinished(job)) return job;
      onProgress(job);
      [wait, lastHeard] = [0.5, Date.now()];
    } catch (error) {
      if (!(error.status >= 502) || Date.now() - lastHeard > 1000 * LONGEST_OUTAGE_SECONDS) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000));
    }
  }
}

/** Saves a file. A plain link would not carry the key. */
export async function download(path, query) {
  const reply = await call(path, { query });
  const name = decodeURIComponent(reply.headers.get("Content-Disposition").split("''")[1]);
  const href = URL.createObjectURL(await reply.blob());
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export const gaugePath = (name) => `v1/gauges/${encodeURIComponent(name.trim())}`;

$("change-key").hidden = !sessionStorage.getItem("key");
$("change-key").onclick = () => {
  sessionStorage.removeItem("key");
  location.reload();
};
