// Runs what the user asks for, and shows beside it what went wrong.
import { bullets, element, fill } from "./dom.js";
import { Problem } from "./service.js";
import { boxFor, plain } from "./wording.js";

const MOST_FAULTS = 8;

/** Runs an action. A problem appears in the first `.problem` within `place`. */
export async function attempt(place, action) {
  const notice = place.querySelector(".problem");
  clearProblem(notice);
  try {
    await action();
  } catch (error) {
    if (error.name === "AbortError") return;
    showProblem(notice, error);
    notice.scrollIntoView({ block: "nearest" });
  }
}

/** Runs an action on a click or a submit. Its button does nothing more until the action ends. */
export function onUse(target, place, action) {
  const isForm = target instanceof HTMLFormElement;
  let isBusy = false;
  target.addEventListener(isForm ? "submit" : "click", async (event) => {
    event.preventDefault();
    if (isBusy) return;
    const control = isForm ? event.submitter : target;
    isBusy = true;
    control?.setAttribute("aria-busy", "true");
    await attempt(place, action);
    isBusy = false;
    control?.removeAttribute("aria-busy");
  });
  return target;
}

const markedBoxes = new WeakMap();

export function clearProblem(notice) {
  notice.hidden = true;
  markedBoxes.get(notice)?.removeAttribute("aria-invalid");
}

export function showProblem(notice, error) {
  if (!(error instanceof Problem)) {
    reportError(error);
    error = new Problem({ detail: "Something went wrong in this page. Reload it, and try again." });
  }
  const faults = error.errors.length > 1 ? error.errors.map((fault) => fault.message) : [];
  const further = faults.slice(1, MOST_FAULTS).map(plain);
  fill(notice, element("p", {}, plain(error.detail)), further.length > 0 && bullets(further));
  notice.hidden = false;

  const [first] = error.errors;
  const box = first?.field && !first.row && boxFor(first.field);
  if (box) {
    box.setAttribute("aria-invalid", "true");
    box.closest("details")?.setAttribute("open", "");
    markedBoxes.set(notice, box);
  }
}

/** Warnings of the service, in the page's words. */
export function warnings(notices) {
  const messages = new Set(notices.map((notice) => plain(notice.message)));
  return messages.size > 0 && element("div", { class: "warnings" }, element("h3", {}, "Please check"), bullets([...messages]));
}
