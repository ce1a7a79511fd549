// The day: margins and binding limits over time, and a table that links each timestamp's page.

const FIRST_STRIPS = 12;

function drawHeadline() {
  find("#about").textContent = [data.source, days.length && "times by the clock in Brussels"].filter(Boolean).join(" · ");
  drawLimiting(timePart);
  const count = (test) => done.filter(test).length;
  drawFigures([
    ["Timestamps with a result", `${done.length} of ${times.length}`],
    ["With a negative margin", count((time) => time.final_min_margin < 0)],
    ["With a limit that binds", count((time) => time.binding)],
    ["With a limit exceeded", count((time) => time.exceeded)],
  ]);
  const notes = data.notes.map((parts) => phrase(parts, timePart).join(""));
  if (notes.length) drawList("warnings", `Notes (${notes.length})`, notes, true);
}

function drawMargins(key, name) {
  const pair = (time) => [time[`initial_${key}`], time[`final_${key}`]];
  const values = done.flatMap(pair).filter(known);
  if (values.length === 0) return;
  const marksOf = (time) => {
    const [before, after] = pair(time);
    return [...(known(after) ? [[after < 0 ? "exceeded" : "after", 0, after]] : []), ...(known(before) ? [["start", before]] : [])];
  };
  const plot = chart(levelsFor(values), marksOf, (time) => `${beforeAndAfter(pair(time))} ${unit}`);
  const keys = legend([["start", "before"], ["after", "after"], ["exceeded", "after, and still negative"]]);
  find("#margins").append(make("section", key, make("h2", "", `${name} (${unit})`), keys, plot, hours()));
}

function strip(limits) {
  const byTime = new Map(limits.map((limit) => [limit.time, limit]));
  const cells = dated.map((time) => {
    const limit = byTime.get(time);
    if (!limit) return column(time, "does not bind");
    const level = limit.excess > 0 ? `over its limit of ${figure(limit.limit)}` : `of ${figure(limit.bound)}`;
    const title = `${limit.cnec}, ${figure(Math.abs(limit.loop_flow))} ${level} ${unit}`;
    return column(time, title, make("i", limit.excess > 0 ? "exceeded" : "binds"));
  });
  const name = make("p", "", limits[0].name, ...idNote(limits[0].name === limits[0].branch ? null : limits[0].branch), make("span", "note", ` · ${limits.length} of ${done.length}`));
  return make("div", "strip", name, make("div", "columns", ...cells));
}

function drawLimits() {
  const exceeded = (limits) => limits.filter((limit) => limit.excess > 0).length;
  const found = grouped(done.flatMap((time) => time.branches.map((limit) => ({ ...limit, time }))), (limit) => limit.branch);
  found.sort((a, b) => exceeded(b) - exceeded(a) || b.length - a.length);
  find("#limits").hidden = done.length === 0;
  find("#limits .legend").hidden = found.length === 0;
  find("#limits-note").textContent = found.length
    ? "Each branch in its worst state. A column opens that timestamp's page."
    : limitOff ? "None: the loop-flow limit is off." : "None.";
  drawFirst(found, FIRST_STRIPS, find("#more"), "branches", (shown) => {
    find("#strips").replaceChildren(...shown.map(strip), ...(shown.length ? [hours()] : []));
  });
}

function tableColumns() {
  const change = (key) => (time) => beforeAndAfter([time[`initial_${key}`], time[`final_${key}`]]);
  const relative = done.some((time) => known(time.final_min_relative_margin));
  const curative = done.some((time) => time.actions[1] > 0);
  const charged = distinct(done.flatMap((time) => Object.keys(time.costs).filter((name) => time.costs[name])));
  const others = charged.filter((name) => name !== "loopflow");
  return [
    ["Margin", change("min_margin"), "span"],
    ...(relative ? [["Relative margin", change("min_relative_margin"), "span"]] : []),
    ["Margin set by", (time) => time.limiting ?? "–", "words cnec"],
    ...(data.cost ? [["Gain of --thorough", (time) => figure(time.limit_cost?.thorough_gain)], ["Cost of the limits", (time) => figure(time.limit_cost?.total)]] : []),
    ["Penalty for excess", (time) => figure(time.final_loop_flow_cost)],
    ...others.map((name) => [name === "mnecs" ? "MNEC cost" : `Cost of ${name}`, (time) => figure(time.costs[name])]),
    ["Binding", (time) => time.binding],
    ["Exceeded", (time) => time.exceeded],
    ["Preventive actions", (time) => time.actions[0]],
    ...(curative ? [["Curative actions", (time) => time.actions[1]]] : []),
    ["Warnings", (time) => time.warnings],
  ];
}

function drawTable() {
  const columns = tableColumns();
  find("#timestamps thead").append(make("tr", "", make("th", "words", "Time"), ...columns.map(([name, , style]) => make("th", style, name))));
  for (const time of times) {
    const cells = time.page
      ? columns.map(([, value, style]) => make("td", style, String(value(time))))
      : [Object.assign(make("td", "words", time.error ?? "Not run"), { colSpan: columns.length })];
    const name = Object.assign(link(time, when(time)), { title: time.network });
    find("#timestamps tbody").append(make("tr", time.error ? "exceeded" : "", make("td", "words", name), ...cells));
  }
}

if (data.verdict) drawVerdict(data.verdict);
drawHeadline();
drawCost();
drawMargins("min_margin", "Minimum margin");
drawMargins("min_relative_margin", "Minimum relative margin");
drawLimits();
drawBorders();
drawTable();
