// What the loop-flow limits cost: the answer in words, the gain at each timestamp, and the branches behind it.

const FIRST_BRANCHES = 6;
const LONGEST_BAR = 0.8; // of the width, which leaves room for its figure

// A part of a sentence that is a link to one timestamp, or names several.
const timePart = (part) => ("link" in part ? link(times[part.link], when(times[part.link])) : part.times.map((at) => when(times[at])).join(", "));

function drawGains(cost) {
  const total = (time) => time.limit_cost?.total;
  const titleOf = (time) => {
    if (!known(total(time))) return "not measured";
    const list = Object.values(time.limit_cost.names).join(", ");
    return `${figure(total(time))} ${unit}` + (list && `, of which ${figure(time.limit_cost.short_list_gain)} from ${list}`);
  };
  const marksOf = (time) => (known(total(time)) ? [[figure(total(time)) === "0.0" ? "before" : "binds", 0, total(time)]] : []);
  const keys = cost.measured < dated.length ? [legend([["missing", "not measured"]])] : [];
  find("#cost").hidden = false;
  find("#cost h2").textContent = `Cost of the limits (${unit} of ${cost.measure})`;
  if (cost.measure !== "margin") find("#cost .note").append(" Below zero, the relative margin is the margin itself.");
  find("#gains").append(...keys, chart(levelsFor([cost.peak]), marksOf, titleOf), hours());
}

function drawRanking(cost) {
  const gain = (branch) => branch.gain_alone + branch.gain_with_others;
  const bar = (style, value) => {
    const element = make("i", style);
    element.style.width = percent((LONGEST_BAR * value) / gain(cost.branches[0]));
    return element;
  };
  const row = (branch) => {
    const words = make("span", "note", ` · would have to rise${branch.rise} ${branch.when}`);
    const bars = [bar("binds", branch.gain_alone), bar("joint", branch.gain_with_others)];
    return make("div", "ranked", make("p", "", branch.branch, ...idNote(branch.id === branch.branch ? null : branch.id), words), make("div", "", ...bars, make("span", "", `${figure(gain(branch))} ${unit}`)));
  };
  find("#branches").hidden = false;
  if (cost.without_short_list) {
    find("#branches .note").append(` ${counted(cost.without_short_list, "timestamp has", "timestamps have")} a gain but no list.`);
  }
  drawFirst(cost.branches, FIRST_BRANCHES, find("#branches button"), "branches", (shown) => find("#ranking").replaceChildren(...shown.map(row)));
}

// Each timestamp has its own options: no one set of them was tried on the whole day.
function drawAnswers() {
  const answered = done.filter((time) => time.answer);
  const gains = ({ thorough_gain, total }) => `--thorough gains ${figure(thorough_gain)}, lifting the limits adds ${figure(total)}`;
  const entry = (time) =>
    make("details", "list", make("summary", "", `${when(time)}: ${gains(time.limit_cost)}`), ...answerWords(time.answer));
  find("#answers").hidden = answered.length === 0;
  find("#answers").append(...answered.map(entry));
}

function drawCost() {
  drawAnswers();
  const cost = data.cost;
  if (cost) {
    find("#answer").append(make("p", "callout", ...data.answer.map((parts) => make("span", "", ...phrase(parts, timePart)))));
    if (cost.with_gain) drawGains(cost);
    if (cost.branches.length) drawRanking(cost);
  } else if (data.notMeasured) {
    find("#answer").append(make("p", "note", data.notMeasured));
  }
}
