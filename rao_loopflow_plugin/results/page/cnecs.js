// The CNECs, worst first, and the bars that every chart of the report is made of.

const FIELDS = [
  "name", "id", "branch", "contingency", "state", "setBy", "rank", "binds", "outside", "optimised", "monitored", "before", "after",
  "audited", "flow", "commercial", "margin", "relative", "threshold", "limit", "bound", "headroom", "excess",
  "price", "sources", "shares", "auditNote", "priceNote",
];

const standing = (row) => (row.excess > 0 ? "exceeded" : row.binds ? "binds" : "");
// An excess is measured from the limit. Any other loop flow is held against the bound.
const yardstick = (row) => (row.excess > 0 && known(row.limit) ? ["limit", row.limit] : ["bound", row.bound]);
const size = (row) => (known(row.after) ? Math.abs(row.after) : -1);
const usage = (row) => (known(row.bound) && known(row.after) ? size(row) / Math.max(row.bound, 1e-9) : -1);
const auditDiffers = (row) => known(row.audited) && known(row.after) && Math.abs(row.audited - row.after) >= 0.05;
const leastMarginFirst = (a, b) => (a.margin ?? 1e30) - (b.margin ?? 1e30);

function worstFirst(a, b) {
  const byLimit = b.binds - a.binds || a.rank - b.rank || usage(b) - usage(a);
  return byLimit || size(b) - size(a) || leastMarginFirst(a, b);
}

const inResultOrder = data.rows.map((values) => Object.fromEntries(FIELDS.map((field, k) => [field, values[k]])));
const rows = [...inResultOrder].sort(worstFirst);
const anyLimit = rows.some((row) => known(row.bound));
const branchNames = new Map(data.branchNames);
// A branch's directions, sides and instants after one contingency are one loop flow, shown by the worst of them.
const loopFlowOf = (row) => JSON.stringify([row.branch, row.contingency]);
// Where there are limits, only they are charted.
const loopFlows = grouped(rows.filter((row) => known(row.after) && (known(row.bound) || !anyLimit)), loopFlowOf).map(([worst]) => worst);
const branches = grouped(loopFlows, (row) => row.branch);
// A name, unlike an id, does not tell one state from another.
const stateNote = (row) => (known(row.id) && row.state ? [" ", make("span", "id", row.state)] : []);

function mark(className, left, width) {
  const element = make("i", className);
  element.style.left = percent(left);
  if (known(width)) element.style.width = percent(width);
  return element;
}

function bar(name, marks, value, className = "") {
  const parts = [make("span", "name", ...[name].flat()), make("span", "track", ...marks), make("span", "value", value)];
  return make("div", `bar ${className}`, ...parts);
}
