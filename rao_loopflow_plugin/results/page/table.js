// The table of all CNECs, which can be filtered and sorted.

const PAGE_ROWS = 50;
const WORDS = ["name", "state", "setBy"];
const LEAST_FIRST = [...WORDS, "headroom", "margin", "relative"];
const ONLY_AFTER_A_DECISION = ["before", "audited", "excess", "price"];
const COLUMNS = [
  ["name", "CNEC"],
  ["state", "State"],
  ["before", "Loop flow before"],
  ["after", data.optimised ? "Loop flow after" : "Loop flow"],
  ...(rows.some(auditDiffers) ? [["audited", "With fresh PTDFs"]] : []),
  ["threshold", "Threshold"],
  ["bound", "Bound"],
  ["setBy", "Bound set by"],
  ["headroom", "Headroom"],
  ...(rows.some((row) => row.excess > 0) ? [["limit", "Limit"], ["excess", "Excess"]] : []),
  ["price", `Shadow price (${data.priceUnit})`],
  ["margin", "Margin"],
  ["relative", "Relative margin"],
].filter(([key]) => (data.optimised || !ONLY_AFTER_A_DECISION.includes(key)) && rows.some((row) => known(row[key])));
const SCOPES = {
  all: () => true,
  limited: (row) => known(row.threshold),
  binding: (row) => row.binds,
  overloaded: (row) => row.margin < 0,
  monitored: (row) => row.monitored,
};

const view = { sortBy: null, descending: true, page: 0 };

function byColumn(a, b) {
  const [x, y] = [a[view.sortBy], b[view.sortBy]];
  if (!known(x) || !known(y)) return known(y) - known(x);
  return (view.descending ? -1 : 1) * (x < y ? -1 : x > y ? 1 : 0);
}

function selectedRows() {
  const loosely = (text) => text.toLowerCase().replace(/\s+/g, " ");
  const text = loosely(find("#filter").value).trim();
  const matches = (row) =>
    [row.name, row.id, row.branch, branchNames.get(row.branch), row.contingency, row.state].some((words) => loosely(words ?? "").includes(text));
  const selected = rows.filter(SCOPES[find("#scope").value]).filter(matches);
  return view.sortBy ? selected.sort(byColumn) : selected;
}

function cardOpener(row) {
  const button = make("button", "", row.name);
  let opened = null;
  button.ariaExpanded = false;
  button.onclick = () => {
    opened?.remove();
    opened = opened ? null : make("tr", "", Object.assign(make("td", "", card(row)), { colSpan: COLUMNS.length }));
    button.ariaExpanded = known(opened);
    if (opened) button.closest("tr").after(opened);
  };
  return button;
}

function cell(row, key) {
  if (key === "name") return make("td", "words", hasCard(row) ? cardOpener(row) : row.name, ...idNote(row.id));
  if (WORDS.includes(key)) return make("td", "words", row[key] ?? "–");
  const text = figure(row[key], key === "price" ? 3 : 1);
  const doesNotCount = key === "price" ? row.outside : ["margin", "relative"].includes(key) && !row.optimised;
  return make("td", "", doesNotCount && known(row[key]) ? `(${text})` : text);
}

function drawTable(page = 0) {
  const selected = selectedRows();
  const [first, last] = [page * PAGE_ROWS, Math.min((page + 1) * PAGE_ROWS, selected.length)];
  const line = (row) => make("tr", standing(row), ...COLUMNS.map(([key]) => cell(row, key)));
  view.page = page;
  find("#cnecs tbody").replaceChildren(...selected.slice(first, last).map(line));
  find("#count").textContent = selected.length ? `${first + 1} to ${last} of ${selected.length}` : "No CNEC matches";
  find("#previous").disabled = page === 0;
  find("#next").disabled = last === selected.length;
}

function connectTable() {
  for (const [key, name] of COLUMNS) {
    if (key === "price") {
      // Prices of different perimeters do not compare, so they cannot be sorted.
      find("#cnecs thead tr").append(make("th", "", name));
      continue;
    }
    const head = make("th", WORDS.includes(key) ? "words" : "", make("button", "", name));
    head.onclick = () => {
      view.descending = view.sortBy === key ? !view.descending : !LEAST_FIRST.includes(key);
      view.sortBy = key;
      find("th[aria-sort]")?.removeAttribute("aria-sort");
      head.setAttribute("aria-sort", view.descending ? "descending" : "ascending");
      drawTable();
    };
    find("#cnecs thead tr").append(head);
  }
  find("#table-note").textContent = [
    `Flows and margins are in ${data.unit}.`,
    rows.some((row) => row.sources) && "A name opens the sources of its loop flow.",
    rows.some((row) => !row.optimised) && "A margin in brackets does not count in the objective.",
    COLUMNS.some(([key]) => key === "price") && "A shadow price is a local slope within one perimeter, and not what a limit costs.",
    rows.some((row) => row.outside) && `It is in brackets where that perimeter does not set the ${data.objective}.`,
  ].filter(Boolean).join(" ");
  find("option[value=monitored]").hidden = !rows.some(SCOPES.monitored);
  find("#filter").oninput = find("#scope").onchange = () => drawTable();
  find("#previous").onclick = () => drawTable(view.page - 1);
  find("#next").onclick = () => drawTable(view.page + 1);
}

connectTable();
drawTable();
