// The day's timestamps, and charts with one column for each.

const LABEL_PIXELS = 56;
const LABEL_MINUTES = [15, 30, 60, 120, 180, 240, 360, 720, 1440];

const times = data.timestamps;
const done = times.filter((time) => time.status === "ok");
const dated = times.filter((time) => time.timestamp);
const unit = done[0]?.unit;
const limitOff = done.every((time) => !known(time.final_loop_flow_cost));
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
function hours(pixels = document.body.clientWidth) {
  const fitting = Math.max(1, Math.floor(pixels / LABEL_PIXELS) - 1);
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

// Round levels that span the values and zero.
function levelsFor(values, most = 5) {
  const [low, high] = [Math.min(0, ...values), Math.max(0, ...values)];
  const rough = Math.max(high - low, most) / most;
  const step = [1, 2, 5, 10].map((k) => k * 10 ** Math.floor(Math.log10(rough))).find((size) => size >= rough);
  const first = Math.floor(low / step);
  return Array.from({ length: Math.max(2, Math.ceil(high / step) - first + 1) }, (_, k) => (first + k) * step);
}

// `marksOf` gives a timestamp's marks, each as [style, from, to]; without `to`, a mark is a line.
function chart(levels, marksOf, titleOf) {
  const share = (value) => (value - levels[0]) / (levels.at(-1) - levels[0]);
  const placed = (element, from, to) => {
    element.style.bottom = percent(share(Math.min(from, to ?? from)));
    if (known(to)) element.style.height = percent(Math.abs(share(to) - share(from)));
    return element;
  };
  const lines = levels.map((level) => placed(make("div", level ? "level" : "level zero", make("span", "", String(level))), level));
  const columns = dated.map((time) => {
    const marks = time.page ? marksOf(time) : [];
    const element = column(time, time.page && titleOf(time), ...marks.map(([style, ...span]) => placed(make("i", style), ...span)));
    element.classList.toggle("missing", marks.length === 0);
    return element;
  });
  return make("div", "columns plot", ...lines, ...columns);
}

const legend = (keys) => make("p", "legend", ...keys.map(([style, words]) => make("span", "", make("i", style), ` ${words}`)));

// Draws the first few items, and a button for the rest.
function drawFirst(items, most, button, noun, draw) {
  draw(items.slice(0, most));
  button.hidden = items.length <= most;
  button.textContent = `Show all ${items.length} ${noun}`;
  button.onclick = () => drawFirst(items, Infinity, button, noun, draw);
}
