// Builds elements. Users' text only ever goes in as text, never as markup.

export const $ = (id) => document.getElementById(id);

/** An element with attributes and children. What is null, undefined or false is left out. */
export function element(tag, attributes = {}, ...children) {
  return furnished(document.createElement(tag), attributes, children);
}

export function shape(tag, attributes = {}, ...children) {
  return furnished(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

export function fill(parent, ...children) {
  parent.replaceChildren(...children.flat().filter(isGiven));
}

const isGiven = (value) => value != null && value !== false;

function furnished(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node[name] = value;
    else if (isGiven(value)) node.setAttribute(name, value === true ? "" : value);
  }
  fill(node, ...children);
  return node;
}

export const bullets = (items) => element("ul", {}, items.map((item) => element("li", {}, item)));

export const button = (text, onclick) => element("button", { type: "button", class: "plain", onclick }, text);

/** Names with their values. A pair without a value is left out. */
export function facts(pairs) {
  const given = Object.entries(pairs).filter(([, value]) => value);
  return element("dl", { class: "facts" }, given.map(([name, value]) =>
    element("div", {}, element("dt", {}, name), element("dd", {}, value))));
}

/** The address of a view. */
export function address(view, query = {}) {
  const given = Object.entries(query).filter(([, value]) => value);
  return `#/${view}${given.length ? "?" : ""}${new URLSearchParams(given)}`;
}

export const link = (text, view, query) => element("a", { href: address(view, query) }, text);

/** Shows what has only words in its `data-when` that hold. A hidden box is not sent. */
export function showWhen(container, holding) {
  for (const part of container.querySelectorAll("[data-when]")) {
    part.hidden = !part.dataset.when.split(" ").every((word) => holding[word]);
  }
  for (const box of container.querySelectorAll("[data-when] :is(input, select)")) {
    box.disabled = Boolean(box.closest("[data-when][hidden]"));
  }
}

/** Gives a select new options, and keeps its choice if that is among them. */
export function offer(select, options, chosen = select.value) {
  select.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
  if (options.some(([value]) => value === chosen)) select.value = chosen;
}

/** Opens a dialog, and gives the values of its form if the user agrees. */
export function ask(dialog) {
  dialog.returnValue = "";
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      const form = dialog.querySelector("form");
      resolve(dialog.returnValue === "yes" ? Object.fromEntries(new FormData(form)) : null);
      form.reset();
    };
  });
}
