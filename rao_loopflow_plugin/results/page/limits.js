// Loop flows against their bounds: the worst state of each branch, which opens to the others.

const FIRST_BRANCHES = 15;
const MORE_BRANCHES = 50;

const chartScale = branches.flat().reduce((most, row) => Math.max(most, Math.abs(row.before), size(row), row.bound ?? 0), 1e-9);

function limitBar(row, ...remark) {
  const marks = [mark(standing(row) || "after", 0, size(row) / chartScale)];
  const before = known(row.before) ? Math.abs(row.before) : null;
  if (data.optimised) marks.push(mark("before", 0, before / chartScale));
  const [kind, level] = yardstick(row);
  if (known(level)) marks.push(mark("bound", level / chartScale));
  const value = beforeAndAfter(data.optimised ? [before, size(row)] : [size(row)]);
  return bar([row.name, ...stateNote(row), ...remark], marks, value + (known(level) ? ` of ${kind === "limit" ? "limit " : ""}${figure(level)}` : ""));
}

function branchEntry([worst, ...others]) {
  const count = (word, words) => {
    const found = others.filter((row) => standing(row) === word).length;
    return found ? `, ${found} ${words}` : "";
  };
  const remark = others.length ? [" ", make("small", "", `+${others.length} more${count("exceeded", "exceeded")}${count("binds", "at the bound")}`)] : [];
  const entry = make("details", "branch", make("summary", "", limitBar(worst, ...remark)));
  entry.title = [worst.id, `Branch ${worst.branch}`].filter(known).join(" · ");
  const fill = () => {
    for (const row of others) entry.append(limitBar(row));
    entry.append(card(worst));
  };
  entry.addEventListener("toggle", fill, { once: true });
  return entry;
}

function addBranches(count) {
  const shown = find("#chart").children.length;
  find("#chart").append(...branches.slice(shown, shown + count).map(branchEntry));
  const left = branches.length - find("#chart").children.length;
  find("#more").hidden = left === 0;
  find("#more").textContent = `Show ${Math.min(left, MORE_BRANCHES)} more of ${counted(branches.length, "branch", "branches")}`;
}

function drawLimits() {
  find("#loop-flows").hidden = branches.length === 0;
  find("#before-key").hidden = !data.optimised;
  if (!data.optimised) find("#after-key").textContent = "loop flow";
  if (!anyLimit) find("#chart-title").textContent = "Largest loop flows";
  for (const key of document.querySelectorAll(".of-limits")) key.hidden = !anyLimit;
  find("#chart-note").textContent =
    `Size of the loop flow in ${data.unit}, in the worst state of each branch. Open a branch for the rest. ` +
    (data.optimised && anyLimit ? "A limit binds if it has a shadow price or no room left; whole taps can leave it some room." : "");
  find("#more").onclick = () => addBranches(MORE_BRANCHES);
  addBranches(FIRST_BRANCHES);
}

drawLimits();
