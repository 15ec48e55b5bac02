// Numbers and dates, written for the user and read from the user.
import { Problem } from "./service.js";

export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export const rounded = (value, digits = 3) => String(Number(value.toPrecision(digits)));

export const percent = (share) => `${rounded(100 * share)}%`;

/** A study's day is stored as midnight in UTC, and must not become the day before. */
export function day(time) {
  const isWholeDay = /^[\d-]+(T00:00:00(Z|\+00:00))?$/.test(time);
  const style = { day: "numeric", month: "short", year: "numeric", timeZone: isWholeDay ? "UTC" : undefined };
  return new Date(time).toLocaleDateString("en-GB", style).replaceAll(" ", "\u00a0");
}

/** The number in a box, written with a point or a comma. `name` is what a problem calls the box. */
export function numberIn(box, name = `\`${box.name}\``) {
  const text = box.value.trim().replace("−", "-");
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) {
    const readings = `${text.replace(",", ".")} or ${text.replace(",", "")}`;
    throw Problem.about(box.name, `${name} could mean ${readings}. Type the one that you mean.`);
  }
  if (!/^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d{1,2})?$/i.test(text)) {
    throw Problem.about(box.name, `${name} must be a number, such as 12.5.`);
  }
  return Number(text.replace(",", "."));
}

/** By name, the values of the boxes within a part of a form that are filled and on offer. */
export function valuesIn(part) {
  const isFilled = (box) => (box.type === "checkbox" ? box.checked : box.value.trim());
  const boxes = [...part.querySelectorAll("[name]:enabled")];
  const unfinished = boxes.find((box) => box.validity.badInput);
  if (unfinished) throw Problem.about(unfinished.name, `\`${unfinished.name}\` is not complete.`);
  return Object.fromEntries(boxes.filter(isFilled).map((box) =>
    [box.name, "number" in box.dataset ? numberIn(box) : box.value]));
}
