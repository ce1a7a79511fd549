"use strict";
// What both pages use. A page's scripts follow this one in a single scope.

const find = (selector) => document.querySelector(selector);
const data = JSON.parse(find("#data").textContent);

// Users' text enters the page only here, as text.
function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

find("#title").textContent = document.title;

const known = (value) => value !== null && value !== undefined;
const figure = (value, decimals = 1) => (known(value) ? (Number(value.toFixed(decimals)) || 0).toFixed(decimals) : "–");
const beforeAndAfter = (values) => values.map((value) => figure(value)).join(" → ");
const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
const percent = (share) => `${100 * share}%`;

// A sentence from Python. `others` turns a page's own kinds of part into text or elements.
function phrase(parts, others) {
  return parts.map((part) => (typeof part === "string" ? part : "bold" in part ? make("b", part.style, part.bold) : others(part)));
}

// What sets the margin.
function drawLimiting(others) {
  if (!data.limiting) return;
  const words = data.limiting.sentences.flatMap((parts, k) => [...(k ? [make("br")] : []), ...phrase(parts, others)]);
  find("#limiting").append(make("p", data.limiting.overloaded ? "callout overloaded" : "callout", ...words));
}

// The id of something that is shown by its name.
const idNote = (id) => (known(id) ? [" ", make("small", "id", id)] : []);

function drawFigures(namesAndValues) {
  find("#figures").append(...namesAndValues.map(([name, value]) => make("div", "", name, make("b", "", String(value)))));
}

// A heading that opens to its lines.
function drawList(id, heading, lines, open) {
  const items = make("ul");
  for (const line of lines) items.append(make("li", "", line));
  const list = make("details", "list", make("summary", "", heading), items);
  Object.assign(list, { id, open });
  find("#lists").append(list);
}

function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(keyOf(item))) groups.set(keyOf(item), []);
    groups.get(keyOf(item)).push(item);
  }
  return [...groups.values()];
}
