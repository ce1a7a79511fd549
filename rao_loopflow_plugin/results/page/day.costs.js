// What the loop-flow limits cost: the answer in words, the gain at each timestamp, and the branches behind it.

const FIRST_BRANCHES = 6;
const BRANCHES_IN_WORDS = 3;
const LONGEST_BAR = 0.8; // of the width, which leaves room for its figure

function atTimestamps(branch) {
  const often = branch.with_others === branch.timestamps ? "always" : `${branch.with_others} of them`;
  return `at ${counted(branch.timestamps, "timestamp")}` + (branch.with_others ? `, ${often} together with others` : "");
}

const byUpTo = (branch) => (known(branch.rise) ? ` by up to ${figure(branch.rise)} ${unit}` : "");

function costInWords(cost) {
  const peak = times[cost.peak_at];
  const sentences = [["Lifting the loop-flow limits gains ", make("b", "", "nothing"), ", as far as the search found."]];
  if (cost.with_gain) {
    const mean = make("b", "", `${figure(cost.mean)} ${unit} of ${cost.measure}`);
    sentences[0] = ["The loop-flow limits cost ", mean, ` on average, and at most ${figure(cost.peak)} ${unit}, at `, link(peak, when(peak)), "."];
  }
  if (cost.measured < times.length) sentences[0].push(` That is known for only ${cost.measured} of ${times.length} timestamps.`);
  if (cost.with_gain && cost.with_penalty) {
    sentences[0].push(` At ${counted(cost.with_penalty, "timestamp")} it may include penalties that fall away.`);
  }
  // None is called the dearest: branches that always share a list cannot be told apart.
  if (cost.branches.length) sentences.push(["To gain most of it, limits would have to rise on:"]);
  for (const branch of cost.branches.slice(0, BRANCHES_IN_WORDS)) {
    sentences.push([make("b", "", branch.branch), `${byUpTo(branch)} ${atTimestamps(branch)}`]);
  }
  const more = cost.branches.length - BRANCHES_IN_WORDS;
  if (more > 0) sentences.push([`and ${counted(more, "more branch", "more branches")}, listed below`]);
  return make("p", "callout", ...sentences.map((words) => make("span", "", ...words)));
}

function drawGains(cost) {
  const total = (time) => time.limit_cost?.total;
  const titleOf = (time) => {
    if (!known(total(time))) return "not measured";
    const list = Object.keys(time.limit_cost.rises).join(", ");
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
    const words = make("span", "note", ` · would have to rise${byUpTo(branch)} ${atTimestamps(branch)}`);
    const bars = [bar("binds", branch.gain_alone), bar("joint", branch.gain_with_others)];
    return make("div", "ranked", make("p", "", branch.branch, words), make("div", "", ...bars, make("span", "", `${figure(gain(branch))} ${unit}`)));
  };
  find("#branches").hidden = false;
  if (cost.without_short_list) {
    find("#branches .note").append(` ${counted(cost.without_short_list, "timestamp has", "timestamps have")} a gain but no list.`);
  }
  drawFirst(cost.branches, FIRST_BRANCHES, find("#branches button"), "branches", (shown) => find("#ranking").replaceChildren(...shown.map(row)));
}

function drawCost() {
  const cost = data.cost;
  if (cost) {
    find("#answer").append(costInWords(cost));
    if (cost.with_gain) drawGains(cost);
    if (cost.branches.length) drawRanking(cost);
  } else if (!limitOff) {
    const remedy = done.some((time) => time.limit_cost) ? "a longer --time-limit" : "--limit-costs";
    find("#answer").append(make("p", "note", `What the loop-flow limits cost was not measured. Run the day with ${remedy} to see it.`));
  }
}
