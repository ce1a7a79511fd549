// The day: margins and binding limits over time, and a table that links each timestamp's page.

const FIRST_STRIPS = 12;
const LABEL_PIXELS = 56;
const LABEL_MINUTES = [15, 30, 60, 120, 180, 240, 360, 720, 1440];

const times = data.timestamps;
const done = times.filter((time) => time.status === "ok");
const dated = times.filter((time) => time.timestamp);
const unit = done[0]?.unit;
const distinct = (values) => [...new Set(values)];
const days = distinct(dated.map((time) => time.timestamp.slice(0, 10)));
const clockChanges = distinct(dated.map((time) => time.timestamp.slice(-6))).length > 1;
const clock = (time) => time.timestamp.slice(11, 16);

function when(time) {
  if (!time.timestamp) return time.network;
  const day = days.length > 1 ? `${time.timestamp.slice(0, 10)} ` : "";
  return day + clock(time) + (clockChanges ? ` (UTC${time.timestamp.slice(-6)})` : "");
}

function link(time, ...children) {
  const element = make("a", "", ...children);
  if (time.page) element.href = time.page;
  return element;
}

function column(time, title, ...children) {
  const element = link(time, ...children);
  element.title = element.ariaLabel = `${when(time)}: ${time.page ? title : time.status}`;
  element.classList.toggle("missing", !time.page);
  return element;
}

// Labels fall on round clock times, even when the clocks change.
function hours() {
  const fitting = Math.max(1, Math.floor(document.body.clientWidth / LABEL_PIXELS) - 1);
  const minutes = dated.map((time) => 60 * Number(clock(time).slice(0, 2)) + Number(clock(time).slice(3)));
  const onStep = (minute, step) => (minute - (minutes[0] % 60)) % step === 0;
  const fits = (step) => minutes.filter((minute) => onStep(minute, step)).length <= fitting;
  const step = LABEL_MINUTES.find(fits) ?? LABEL_MINUTES.at(-1);
  const width = dated.length / (fitting + 1); // of a label, in columns
  let free = 0;
  const labels = dated.map((time, k) => {
    if (!onStep(minutes[k], step) || k < free || k + width > dated.length) return make("span");
    free = k + width;
    return make("span", "", clock(time));
  });
  return make("div", "columns hours", ...labels);
}

function drawHeadline() {
  drawTitle(`Loop flows over the day: ${data.title}`);
  find("#about").textContent = days.length ? `${distinct([days[0], days.at(-1)]).join(" to ")}, by the clock in Brussels` : "";
  const judged = done.filter((time) => known(time.final_min_margin));
  const [worst] = judged.sort((a, b) => a.final_min_margin - b.final_min_margin);
  if (worst) {
    const words = [`The lowest margin is ${figure(worst.final_min_margin)} ${unit}, at `, link(worst, when(worst))];
    if (worst.limiting_cnec) words.push(", set by ", make("b", "", worst.limiting_cnec));
    find("#limiting").append(make("p", worst.final_min_margin < 0 ? "callout overloaded" : "callout", ...words, "."));
  }
  const count = (test) => done.filter(test).length;
  drawFigures([
    ["Timestamps with a result", `${done.length} of ${times.length}`],
    ["With a negative margin", count((time) => time.final_min_margin < 0)],
    ["With a limit that binds", count((time) => time.binding_limits)],
    ["With a limit exceeded", count((time) => time.exceeded_limits)],
  ]);
  const failed = times.filter((time) => time.error).length;
  const waiting = times.length - done.length - failed;
  const where = (words, key) => {
    const found = done.filter((time) => time[key]);
    return found.length ? [`${words} at ${found.map(when).join(", ")}.`] : [];
  };
  const notes = [
    ...(failed ? [`${counted(failed, "timestamp")} failed: the table says why.`] : []),
    ...(waiting ? [`${counted(waiting, "timestamp")} had not been run when this page was written.`] : []),
    ...where("A curative search failed", "failed_perimeters"),
    ...where("The time limit cut the search short", "time_limit_reached"),
    ...data.notes,
  ];
  if (notes.length) drawList("warnings", `Notes (${notes.length})`, notes, true);
}

// Round levels that span the values and zero.
function levelsFor(values) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const rough = Math.max(high - low, 5) / 5;
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, k) => (first + k) * step);
}

function drawMargins(key, name) {
  const pair = (time) => [time[`initial_${key}`], time[`final_${key}`]];
  const values = done.flatMap(pair).filter(known);
  if (values.length === 0) return;
  const levels = levelsFor(values);
  const placed = (element, from, to) => {
    const share = (value) => (value - levels[0]) / (levels.at(-1) - levels[0]);
    element.style.bottom = percent(share(Math.min(from, to ?? from)));
    if (known(to)) element.style.height = percent(Math.abs(share(to) - share(from)));
    return element;
  };
  const columns = dated.map((time) => {
    const [before, after] = pair(time);
    const marks = known(after) ? [placed(make("i", after < 0 ? "exceeded" : "after"), 0, after)] : [];
    if (known(before)) marks.push(placed(make("i", "start"), before));
    return column(time, `${beforeAndAfter([before, after])} ${unit}`, ...marks);
  });
  const lines = levels.map((level) => placed(make("div", level ? "level" : "level zero", make("span", "", String(level))), level));
  const keys = [["start", "before"], ["after", "after"], ["exceeded", "after, and still negative"]];
  const legend = make("p", "legend", ...keys.map(([style, words]) => make("span", "", make("i", style), ` ${words}`)));
  const plot = make("div", "columns plot", ...lines, ...columns);
  find("#margins").append(make("section", key, make("h2", "", `${name} (${unit})`), legend, plot, hours()));
}

function strip(limits) {
  const byTime = new Map(limits.map((limit) => [limit.time, limit]));
  const cells = dated.map((time) => {
    const limit = byTime.get(time);
    if (!limit) return column(time, "does not bind");
    const title = `${limit.cnec}, ${figure(Math.abs(limit.loop_flow))} of ${figure(limit.bound)} ${unit}`;
    return column(time, title, make("i", limit.excess > 0 ? "exceeded" : "binds"));
  });
  const name = make("p", "", limits[0].branch, make("span", "note", ` · ${limits.length} of ${done.length}`));
  return make("div", "strip", name, make("div", "columns", ...cells));
}

function drawLimits() {
  const exceeded = (limits) => limits.filter((limit) => limit.excess > 0).length;
  const found = grouped(done.flatMap((time) => time.branches.map((limit) => ({ ...limit, time }))), (limit) => limit.branch);
  found.sort((a, b) => exceeded(b) - exceeded(a) || b.length - a.length);
  const limitOff = done.every((time) => !known(time.final_loop_flow_cost));
  const draw = (most) => {
    find("#strips").replaceChildren(...found.slice(0, most).map(strip), ...(found.length ? [hours()] : []));
    find("#more").hidden = found.length <= most;
  };
  find("#limits").hidden = done.length === 0;
  find("#limits .legend").hidden = found.length === 0;
  find("#limits-note").textContent = found.length
    ? "Each branch in its worst state. A column opens that timestamp's page."
    : limitOff ? "None: the loop-flow limit is off." : "None.";
  find("#more").textContent = `Show all ${found.length} branches`;
  find("#more").onclick = () => draw(Infinity);
  draw(FIRST_STRIPS);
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
    ["Margin set by", (time) => time.limiting_cnec ?? "–", "words cnec"],
    ["Loop-flow cost", (time) => figure(time.final_loop_flow_cost)],
    ...others.map((name) => [name === "mnecs" ? "MNEC cost" : `Cost of ${name}`, (time) => figure(time.costs[name])]),
    ["Binding", (time) => time.binding_limits],
    ["Exceeded", (time) => time.exceeded_limits],
    ["Preventive actions", (time) => time.actions[0]],
    ...(curative ? [["Curative actions", (time) => time.actions[1]]] : []),
    ["Warnings", (time) => time.warnings],
  ];
}

function drawTable() {
  const columns = tableColumns();
  find("thead").append(make("tr", "", make("th", "words", "Time"), ...columns.map(([name, , style]) => make("th", style, name))));
  for (const time of times) {
    const cells = time.page
      ? columns.map(([, value, style]) => make("td", style, String(value(time))))
      : [Object.assign(make("td", "words", time.error ?? "Not run"), { colSpan: columns.length })];
    const name = Object.assign(link(time, when(time)), { title: time.network });
    find("tbody").append(make("tr", time.error ? "exceeded" : "", make("td", "words", name), ...cells));
  }
}

drawHeadline();
drawMargins("min_margin", "Minimum margin");
drawMargins("min_relative_margin", "Minimum relative margin");
drawLimits();
drawTable();
