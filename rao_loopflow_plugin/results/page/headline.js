// The run in figures: the margin and what sets it, the costs, the actions and the warnings.

const MOST_OPEN_LINES = 12;

function drawAbout() {
  const files = Object.values(data.run.inputs ?? {}).filter(Boolean);
  find("#about").textContent = files.join(", ");
  find("#about").hidden = known(data.comparison);
}

// After a check: whether the decision keeps the limits and the rules.
function drawVerdict() {
  for (const [heading, lines] of data.verdict) {
    const items = make("ul");
    for (const line of lines) items.append(make("li", "", line));
    const part = lines.length
      ? make("details", "callout overloaded", make("summary", "", make("b", "", heading)), items)
      : make("p", "callout", make("b", "", heading));
    part.open = lines.length <= MOST_OPEN_LINES;
    find("#verdict").append(part);
  }
}

function drawHeadline() {
  const margins = data.margins.filter(({ values }) => values.some(known));
  const limitOn = data.penalty.some(known);
  const count = (test) => grouped(rows.filter(test), loopFlowOf).length;
  const limits = ["Loop-flow limits", count((row) => known(row.threshold))];
  const [binding, exceeded] = ["binds", "exceeded"].map((word) => loopFlows.filter((row) => standing(row) === word).length);
  const afterwards = [[counted(limits[1], "loop-flow limit"), `${binding} binding, ${exceeded} exceeded`]];
  const asItStands = [limits, ["Above their threshold", count((row) => known(row.threshold) && size(row) > row.threshold)]];
  drawFigures([
    ...margins.map(({ name, values }) => [`${name} (${data.unit})`, beforeAndAfter(values)]),
    ...(data.optimised ? [["Penalty for excess", limitOn ? beforeAndAfter(data.penalty) : "limit off"]] : []),
    ...data.costs.map(([name, values]) => [name, beforeAndAfter(values)]),
    ...(!limitOn ? [] : data.optimised ? afterwards : asItStands),
  ]);
}

function drawLists() {
  const short = (lines) => lines.length <= MOST_OPEN_LINES;
  if (data.warnings.length) drawList("warnings", `Warnings (${data.warnings.length})`, data.warnings, true);
  if (data.preventive) {
    const count = data.preventive.length;
    drawList("preventive", `Preventive actions (${count || "none"})`, data.preventive, count > 0 && short(data.preventive));
  }
  if (data.curative.length) {
    const lines = data.curative.map(([name, moves]) => make("span", "", make("b", "", `After ${name}: `), moves.join("; ")));
    const moves = data.curative.flatMap(([, moves]) => moves);
    const heading = `Curative actions (${moves.length}, after ${counted(lines.length, "contingency", "contingencies")})`;
    drawList("curative", heading, lines, short(moves));
  }
  const mnecs = rows.filter((row) => row.monitored).length;
  if (data.optimised && mnecs) {
    const lines = data.worsenedMnecs.map((parts) => make("span", "", ...phrase(parts)));
    const heading = `MNECs that the decision overloads further (${lines.length || "none"} of ${mnecs})`;
    drawList("mnecs", heading, lines, lines.length > 0 && short(lines));
  }
  data.plugins.forEach(({ name, cost, report }, k) => {
    const price = cost ? `: ${cost.replace("->", "→")}` : "";
    drawList(`plugin-${k}`, `Plugin ${name}${price}`, report.length ? report : ["It reports nothing."], short(report));
  });
}

drawAbout();
drawVerdict();
drawLimiting();
drawHeadline();
drawLists();
