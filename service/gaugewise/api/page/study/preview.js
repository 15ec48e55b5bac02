// Has the service read the file without storing it, and shows the study or the question.
import { $, button, element, fill, offer, showWhen } from "../common/dom.js";
import { clearProblem, showProblem } from "../common/problems.js";
import { Problem, get } from "../common/service.js";
import { describeBatch } from "./characteristics.js";
import { drawGrid } from "./grid.js";
import { describe, showTaken } from "./understood.js";

const MOST_REMEDIES = 30;
const box = (name) => $("study").elements.namedItem(name);

export class Preview {
  /** What the last reading showed of the file, which decides the boxes on offer. */
  #known = {};
  #request;

  constructor(upload, onRead) {
    this.upload = upload;
    this.onRead = onRead;
    fill($("understood"), element("p", { class: "hint" }, "Reading the file…"));
    fill($("remedies"));
    fill($("sheets"));
    $("cells").hidden = true;
    this.#offerBoxes();
  }

  stop() {
    this.#request?.abort();
  }

  /** Reads the file as the form stands. `this.study` is then a promise of the study, or of null. */
  refresh() {
    this.stop();
    this.#request = new AbortController();
    this.study = this.#read(this.#request.signal);
    return this.study;
  }

  /** Makes a change for the user, and reads the file again. */
  correct(change) {
    change();
    return this.refresh();
  }

  async #read(signal) {
    $("reading").setAttribute("aria-busy", "true");
    this.#offerBoxes();
    try {
      if (this.upload.isBatch) return await this.#readBatch(signal);
      const study = await get("v1/studies/import", { query: { dry_run: true }, body: this.upload.body(), signal });
      this.#showStudy(study);
      this.onRead(study);
      return study;
    } catch (error) {
      if (!signal.aborted) this.#showRefusal(error);
      return null;
    } finally {
      if (!signal.aborted) $("reading").removeAttribute("aria-busy");
    }
  }

  async #readBatch(signal) {
    const batch = await get("v1/batches/import", { query: { dry_run: true }, body: this.upload.body(), signal });
    const kinds = new Set(batch.items.map((item) => item.kind).filter(Boolean));
    this.#known.kind = kinds.size === 1 ? [...kinds][0] : undefined;
    $("cells").hidden = true;
    if (batch.question) this.#showRefusal(new Problem({ ...batch.question, detail: batch.question.message }));
    else clearProblem($("refusal"));
    describeBatch(batch);
    showTaken([]);
    const mustSkip = batch.items.some((item) => item.error) && !box("skip_invalid").checked;
    fill($("remedies"), mustSkip && this.#answer("Go on without those that cannot be evaluated", () => (box("skip_invalid").checked = true)));
    this.#offerBoxes();
    const subject = { gauge: box("gauge").value };
    this.onRead(subject);
    return batch.question ? null : subject;
  }

  #offerBoxes() {
    const { kind: found, parts, hasFactor, sheets, needsDesign } = this.#known;
    const kind = box("kind").value || found;
    showWhen($("study"), {
      attribute: kind !== "variable",
      variable: kind !== "attribute",
      single: !this.upload.isBatch,
      batch: this.upload.isBatch,
      design: needsDesign,
      "one-part": !(parts > 1),
      factor: hasFactor,
      sheets: sheets > 1,
    });
  }

  #showStudy(study) {
    const { kind, design, intake, grid } = study;
    Object.assign(this.#known, { kind, parts: design.parts, hasFactor: Boolean(design.factor_levels) });
    clearProblem($("refusal"));
    describe(study);
    showTaken(intake.fields);
    this.#showGrid(grid, []);
    this.#showRemedies(grid);
  }

  #showRefusal(problem) {
    if (problem.code === "needs_design") {
      this.#known.needsDesign = $("corrections").open = true;
      this.#offerBoxes();
    }
    clearProblem($("refusal"));
    showProblem($("refusal"), problem);
    fill($("understood"));
    showTaken([]);
    // A refusal of a box comes without cells, and the user needs them to put it right.
    if (problem.grid) this.#showGrid(problem.grid, problem.errors);
    this.#showRemedies(problem.grid, problem);
  }

  #showGrid(grid, faults) {
    $("cells").hidden = !grid.sheets.length;
    $("undo").hidden = !this.upload.roles.size && !["sheet", "range", "layout", "header_row"].some((name) => box(name).value);
    this.#known.sheets = grid.sheet_names.length;
    offer(box("sheet"), [["", "Find out"], ...grid.sheet_names.map((name) => [name, name])]);
    this.#offerBoxes();
    // One range serves every sheet of a study that has a sheet for each appraiser.
    const spansSheets = grid.sheets.length > 1 && !faults.length;
    drawGrid(grid.sheets, {
      roles: this.upload.roles,
      faultyRows: new Set(faults.map((fault) => fault.row)),
      onRole: (...choice) => this.correct(() => this.upload.giveRole(...choice)),
      onRange: (sheet, range) => this.correct(() => {
        box("range").value = range;
        if (!spansSheets) box("sheet").value = sheet ?? "";
      }),
    });
  }

  #answer(text, change) {
    return button(text, () => this.correct(change).then(() => $("reading-title").focus()));
  }

  /** A button for each answer to the service's question. */
  #showRemedies(grid, problem) {
    const answer = (text, change) => this.#answer(text, change);
    const mayBeBatch = grid?.characteristics.length > 1 || problem?.detail?.includes("To evaluate every characteristic");
    const pick = (name, values, verb) =>
      values.slice(0, MOST_REMEDIES).map((value) => answer(`${verb} ${value}`, () => (box(name).value = value)));
    fill($("remedies"),
      mayBeBatch && !this.upload.isBatch && answer("Study all characteristics", () => (this.upload.isBatch = true)),
      problem?.code === "incomplete_reference" &&
        answer("Go on with the parts that were verified", () => (box("partial_reference").checked = true)),
      problem?.code === "ambiguous_sheet" && pick("sheet", grid?.sheet_names ?? [], "Read sheet"),
      !this.upload.isBatch && pick("characteristic", grid?.characteristics ?? [], "Study"));
  }

  undo() {
    return this.correct(() => {
      this.upload.roles.clear();
      for (const name of ["sheet", "range", "layout", "header_row"]) box(name).value = "";
    });
  }
}
