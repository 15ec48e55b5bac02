// Draws a gauge's deciding figure over time, against its limits.
import { element, fill, shape } from "../common/dom.js";
import { day, rounded } from "../common/formats.js";
import { DECISIONS, figureOf } from "../common/verdicts.js";

const HEIGHT = 240;
const MARGIN = { top: 16, right: 20, bottom: 30, left: 50 };
const STRIP_HEIGHT = 34;
const DATE_WIDTH = 90;

/** `history` is oldest first. One axis can hold only one kind of figure: the commonest. */
export function trendChart(history) {
  const studies = history.map((study) => ({ ...study, time: Date.parse(study.studied_at), figure: figureOf(study.headline) }));
  const names = studies.flatMap(({ figure }) => figure?.name ?? []);
  const count = (name) => names.filter((other) => other === name).length;
  const name = names.reduce((best, other) => (count(other) >= count(best) ? other : best), undefined);
  const plotted = studies.filter(({ figure }) => name && figure?.name === name);
  const others = studies.filter((study) => !plotted.includes(study));

  const canvas = element("div");
  // Drawn at its true width, so that its letters stay readable on a phone.
  let drawnWidth;
  new ResizeObserver(([{ contentRect: { width } }]) => {
    if (!width || width === drawnWidth) return;
    drawnWidth = width;
    requestAnimationFrame(() => fill(canvas, drawing(studies, plotted, others, width)));
  }).observe(canvas);
  return element("figure", { class: "trend" },
    element("figcaption", {}, `${name ?? "Verdicts"}, study by study`),
    canvas,
    plotted[0]?.figure.note && element("p", { class: "hint" }, plotted[0].figure.note),
    name && others.length > 0 && element("p", { class: "hint" }, "The studies under the axis were decided by another finding."));
}

function drawing(studies, plotted, others, width) {
  const axis = plotted.length ? HEIGHT - MARGIN.bottom : 0;
  const bottom = axis + (others.length ? STRIP_HEIGHT : 0);
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const x = timeScale(studies, left + 14, right - 14);
  const label = `The verdicts of ${studies.length} studies over time. The table below lists them.`;
  return shape("svg", { width, height: bottom + MARGIN.bottom, role: "img", "aria-label": label },
    plotted.length > 0 && plot(plotted, x, { left, right, axis }),
    others.map((study) => marker(study, x(study), axis + STRIP_HEIGHT / 2 + 2)),
    dates(studies, x, bottom + 22, width));
}

/** Studies that are close in time are moved apart as far as there is room, so that none is hidden. */
function timeScale(studies, left, right) {
  const [start, end] = [studies[0].time, studies.at(-1).time];
  const steps = studies.length - 1;
  const gap = end > start ? Math.min(20, (right - left) / steps) : (right - left) / steps;
  const room = right - left - gap * steps;
  return (study) => left + gap * studies.indexOf(study) + (room * (study.time - start)) / (end - start || 1);
}

function plot(studies, x, { left, right, axis }) {
  const limits = [...new Set(studies.flatMap(({ figure }) => figure.limit ?? []))];
  const ticks = roundTicks([0, ...limits, ...studies.map(({ figure }) => figure.value)]);
  const y = (value) => axis - ((axis - MARGIN.top) * (value - ticks[0])) / (ticks.at(-1) - ticks[0]);
  const across = (value, kind) => shape("line", { class: kind, x1: left, x2: right, y1: y(value), y2: y(value) });
  const written = (value) => rounded(value) + studies[0].figure.unit;
  return [
    ...ticks.flatMap((tick) => [across(tick, "rule"), shape("text", { x: left - 8, y: y(tick) + 4, "text-anchor": "end" }, written(tick))]),
    ...limits.map((limit) => across(limit, "limit")),
    shape("polyline", { points: studies.map((study) => `${x(study)},${y(study.figure.value)}`).join(" ") }),
    ...limits.map((limit) => shape("text", { class: "limit", x: (left + right) / 2, y: y(limit) - 5, "text-anchor": "middle" }, `Limit ${written(limit)}`)),
    ...studies.map((study) => marker(study, x(study), y(study.figure.value))),
  ];
}

/** About five round numbers that enclose the values. */
function roundTicks(values) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const least = (high - low || 1) / 5;
  const power = 10 ** Math.floor(Math.log10(least));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => size >= least);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.floor(high / step) + 2 - first }, (_, place) => (first + place) * step);
}

function marker(study, x, y) {
  return shape("g", { "data-decision": study.decision, transform: `translate(${x} ${y})` },
    shape("title", {}, `${day(study.studied_at)}: ${study.headline?.message ?? study.decision}`),
    shape("circle", { r: 9 }),
    shape("text", { y: 4, "text-anchor": "middle" }, DECISIONS[study.decision].sign));
}

/** The latest study's date, and as many earlier ones as have room. */
function dates(studies, x, y, width) {
  const labels = [];
  let free = Infinity;
  for (const study of studies.toReversed()) {
    const middle = Math.min(x(study), width - DATE_WIDTH / 2);
    if (middle > free) continue;
    labels.push(shape("text", { x: middle, y, "text-anchor": "middle" }, day(study.studied_at)));
    free = middle - DATE_WIDTH;
  }
  return labels;
}
