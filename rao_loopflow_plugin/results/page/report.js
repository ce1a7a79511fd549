"use strict";

const FIELDS = ["name", "binds", "setBy", "before", "after", "audited", "margin", "threshold", "bound", "headroom", "excess", "price"];
const CHART_ROWS = 20;
const PAGE_ROWS = 100;

const find = (selector) => document.querySelector(selector);
const data = JSON.parse(find("#data").textContent);
const rows = data.rows.map((values) => Object.fromEntries(FIELDS.map((field, k) => [field, values[k]])));
const view = { sortBy: null, descending: true, page: 0 };

// Users' text enters the page only here, as text.
function make(tag, className = "", ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

const figure = (value, decimals = 1) => (value === null ? "–" : (Number(value.toFixed(decimals)) || 0).toFixed(decimals));
const beforeAndAfter = (values) => values.map((value) => figure(value)).join(" → ");
const standing = (row) => (row.excess > 0 ? "exceeded" : row.binds ? "binds" : "");
const usage = (row) => (row.bound === null || row.after === null ? -1 : Math.abs(row.after) / Math.max(row.bound, 1e-9));
const size = (row) => (row.after === null ? -1 : Math.abs(row.after));

function worstFirst(a, b) {
  return b.excess - a.excess || b.binds - a.binds || b.price - a.price || usage(b) - usage(a) || size(b) - size(a);
}

function drawHeadline() {
  document.title = find("#title").textContent = `Loop flows: ${data.title}`;
  const change = (key) => beforeAndAfter([data.initial, data.final].filter(Boolean).map((stage) => stage[key]));
  const cards = [
    ...(data.initial.min_margin === null ? [] : [[`Minimum margin (${data.unit})`, change("min_margin")]]),
    ["Loop-flow cost", data.initial.loop_flow_cost === null ? "limit off" : change("loop_flow_cost")],
    ...data.further.map(([name, values]) => [name, beforeAndAfter(values)]),
    ["Loop-flow limits", rows.filter((row) => row.threshold !== null).length],
    ["Binding", rows.filter((row) => standing(row) === "binds").length],
    ["Exceeded", rows.filter((row) => standing(row) === "exceeded").length],
  ];
  find("#figures").append(...cards.map(([name, value]) => make("div", "", name, make("b", "", String(value)))));
  for (const [key, name] of [["actions", "Actions"], ["warnings", "Warnings"]]) {
    const list = find(`#${key}`);
    list.hidden = data[key].length === 0;
    list.open ||= data[key].length <= 6;
    find(`#${key} summary`).textContent = `${name} (${data[key].length})`;
    find(`#${key} ul`).append(...data[key].map((text) => make("li", "", text)));
  }
}

function drawPlugins() {
  for (const { name, cost, report } of data.plugins) {
    const price = cost.every((value) => value === null) ? "no cost" : `cost ${beforeAndAfter(cost)}`;
    const lines = (report.length ? report : ["It reports nothing."]).map((text) => make("li", "", text));
    const entry = make("details", "", make("summary", "", `Plugin ${name}: ${price}`), make("ul", "", ...lines));
    entry.open = report.length <= 6;
    find("#plugins").append(entry);
  }
}

function mark(className, left, width) {
  const element = make("i", className);
  element.style.left = `${100 * left}%`;
  if (width !== undefined) element.style.width = `${100 * width}%`;
  return element;
}

function barRow(name, marks, value) {
  const label = make("span", "name", name);
  label.title = name;
  return [label, make("span", "track", ...marks), make("span", "value", value)];
}

function drawLoopFlows() {
  const known = rows.filter((row) => row.after !== null);
  const limited = known.filter((row) => row.bound !== null);
  const pool = limited.length ? limited : known;
  const shown = pool.slice(0, CHART_ROWS);
  find("#loop-flows").hidden = shown.length === 0;
  find("#before-key").hidden = !data.final;
  if (!data.final) find("#after-key").textContent = "loop flow";
  find("#chart-note").textContent =
    `Size of the loop flow in ${data.unit}, worst first: ${shown.length} of ${pool.length} CNECs. ` +
    (data.final ? "A limit binds if it has a price or no room left; whole taps can leave it some room." : "");
  const scale = Math.max(1e-9, ...shown.flatMap((row) => [Math.abs(row.before), size(row), row.bound ?? 0]));
  const cells = shown.flatMap((row) => {
    const marks = [mark(`after ${standing(row)}`, 0, size(row) / scale)];
    if (data.final) marks.push(mark("before", 0, Math.abs(row.before) / scale));
    if (row.bound !== null) marks.push(mark("bound", row.bound / scale));
    const start = data.final ? `${figure(Math.abs(row.before))} → ` : "";
    return barRow(row.name, marks, start + figure(size(row)) + (row.bound === null ? "" : ` of ${figure(row.bound)}`));
  });
  find("#chart").append(make("div", "bars", ...cells));
}

function drawShares() {
  const total = rows.filter((row) => row.binds).length;
  find("#zones").hidden = total === 0;
  find("#shares-note").textContent =
    `Each zone's share of the commercial flow in ${data.unit}` +
    (data.shares.length < total ? `, for the first ${data.shares.length} of ${total} limits.` : ".");
  for (const limit of data.shares) {
    const scale = 2 * Math.max(1e-9, ...limit.zones.map(([, share]) => Math.abs(share)));
    const cells = [...limit.zones]
      .sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]))
      .flatMap(([zone, share]) =>
        barRow(zone, [mark("after", 0.5 + Math.min(0, share) / scale, Math.abs(share) / scale)], figure(share)));
    const sum = `flow ${figure(limit.flow)} = commercial ${figure(limit.commercial_flow)} + loop ${figure(limit.loop_flow)}`;
    find("#shares").append(make("div", "", make("h3", "", limit.name), make("p", "note", sum), make("div", "bars", ...cells)));
  }
}

const COLUMNS = [
  ["name", "CNEC"],
  ["before", "Loop flow before", "optimised"],
  ["after", data.final ? "after" : "Loop flow"],
  ["audited", "audited", "optimised"],
  ["threshold", "Threshold"],
  ["bound", "Bound"],
  ["setBy", "set by"],
  ["headroom", "Headroom"],
  ["excess", "Excess", "optimised"],
  ["price", "Shadow price", "optimised"],
  ["margin", "Margin"],
].filter(([, , only]) => data.final || !only);

function byColumn(a, b) {
  const [x, y] = [a[view.sortBy], b[view.sortBy]];
  if (x === null || y === null) return (x === null) - (y === null);
  return (view.descending ? -1 : 1) * (x < y ? -1 : x > y ? 1 : 0);
}

function selectedRows() {
  const loosely = (text) => text.toLowerCase().replace(/\s+/g, " ");
  const text = loosely(find("#filter").value).trim();
  const inScope = { all: () => true, limited: (row) => row.threshold !== null, binding: (row) => row.binds };
  const selected = rows.filter(inScope[find("#scope").value]).filter((row) => loosely(row.name).includes(text));
  return view.sortBy ? selected.sort(byColumn) : selected;
}

function drawTable(page = 0) {
  const selected = selectedRows();
  const [first, last] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, selected.length)];
  const cell = (value, key) => make("td", "", typeof value === "string" ? value : figure(value, key === "price" ? 3 : 1));
  const line = (row) => make("tr", standing(row), ...COLUMNS.map(([key]) => cell(row[key], key)));
  view.page = page;
  find("tbody").replaceChildren(...selected.slice(first, last).map(line));
  find("#count").textContent = selected.length ? `${first + 1} to ${last} of ${selected.length}` : "No CNEC matches";
  find("#previous").disabled = page === 0;
  find("#next").disabled = last === selected.length;
}

function connectTable() {
  for (const [key, name] of COLUMNS) {
    const head = make("th", "", make("button", "", name));
    head.onclick = () => {
      view.descending = view.sortBy === key ? !view.descending : !["name", "setBy", "headroom", "margin"].includes(key);
      view.sortBy = key;
      find("th[aria-sort]")?.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
      drawTable();
    };
    find("thead tr").append(head);
  }
  find("#filter").oninput = find("#scope").onchange = () => drawTable();
  find("#previous").onclick = () => drawTable(view.page - 1);
  find("#next").onclick = () => drawTable(view.page + 1);
}

rows.sort(worstFirst);
drawHeadline();
drawPlugins();
drawLoopFlows();
drawShares();
connectTable();
drawTable();
