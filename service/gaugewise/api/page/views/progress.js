// The banner of an analysis or a batch: its progress while it runs, and then its decision.
import { attempt } from "../common/problems.js";
import { call, follow } from "../common/service.js";
import { DECISIONS } from "../common/verdicts.js";

export function setBanner(view, title, decision) {
  const heading = view.querySelector("h1");
  heading.textContent = title;
  heading.dataset.sign = DECISIONS[decision]?.sign ?? "";
  view.querySelector(".banner").dataset.decision = decision ?? "";
}

/** Follows the job at `path` to its end, with a bar and a button that cancels it. */
export async function followInBanner(view, path, signal, titleOf) {
  const [bar, cancel] = view.querySelectorAll(".banner progress, .banner progress + button");
  // A job that has just ended cannot be cancelled, and its outcome is about to be shown.
  const unlessEnded = (error) => (error.status === 409 ? null : Promise.reject(error));
  cancel.onclick = () => attempt(view, () => call(`${path}/cancel`, { method: "POST" }).catch(unlessEnded));
  bar.parentElement.hidden = true;
  setBanner(view, "Opening…");
  try {
    return await follow(path, signal, (job) => {
      setBanner(view, job.status === "queued" ? "Waiting for its turn…" : titleOf(job));
      bar.value = job.progress;
      bar.parentElement.hidden = false;
    });
  } catch (error) {
    if (!signal.aborted) setBanner(view, "This cannot be shown");
    throw error;
  } finally {
    if (!signal.aborted) bar.parentElement.hidden = true;
  }
}
