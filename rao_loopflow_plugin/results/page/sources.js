// One CNEC's loop flow by its sources, and its commercial flow by zone.

const MOST_CARDS = 6;
const MOST_PARTS = 6;
const REGIONS = new Intl.DisplayNames("en", { type: "region" });

const inWords = (name) => (/^[A-Z]{2}$/.test(name) ? REGIONS.of(name) : name[0].toUpperCase() + name.slice(1));
const sum = (parts) => parts.reduce((total, [, value]) => total + value, 0);

// Bars from a common axis, to the left if negative; those that add most first. Beyond `most`, the smallest share one bar.
function partsOf(totalName, names, values, most) {
  const all = names.map((name, k) => [inWords(name), values[k]]).filter(([, value]) => known(value));
  const direction = sum(all) < 0 ? -1 : 1;
  const parts = all.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  const rest = parts.length > most ? parts.splice(most - 1) : [];
  parts.sort((a, b) => direction * (b[1] - a[1]));
  if (rest.length) parts.push([`${rest.length} smaller ones`, sum(rest)]);
  const flows = parts.map(([, value]) => value);
  const [low, high] = [Math.min(0, ...flows), Math.max(1e-9, ...flows)];
  const bars = parts.map(([name, value]) => {
    const part = mark(direction * value < 0 ? "before" : "after", (Math.min(0, value) - low) / (high - low), Math.abs(value) / (high - low));
    return bar(name, [part, mark("axis", -low / (high - low))], figure(value));
  });
  return [...bars, bar(totalName, [], figure(sum(parts)), "total")];
}

function card(row, most = Infinity) {
  const badge = standing(row) ? [make("span", `badge ${standing(row)}`, standing(row))] : [];
  const [kind, level] = yardstick(row);
  const facts = [row.state, known(row.bound) && `${kind} ${figure(level)}`];
  const ids = [row.id, known(row.id) && row.contingency, !row.name.includes(row.branch) && row.branch].filter(Boolean);
  const made = make("div", "card", ...badge, make("h3", "", row.name), make("p", "note", facts.filter(Boolean).join(" · ")));
  if (ids.length) made.append(make("p", "note id", ids.join(" · ")));
  if (row.sources) made.append(make("div", "by-source", ...partsOf("Loop flow", data.sources, row.sources, most)));
  if (row.auditNote) made.append(make("p", "note", row.auditNote));
  if (row.priceNote) made.append(make("p", "note price", row.priceNote));
  if (row.shares) {
    const split = make("p", "note", `flow ${figure(row.flow)} = commercial ${figure(row.commercial)} + loop ${figure(row.after)}`);
    const shares = [split, ...partsOf("Commercial", data.zones, row.shares, most)];
    made.append(row.sources ? make("details", "by-zone", make("summary", "", "Commercial flow by zone"), ...shares) : make("div", "by-zone", ...shares));
  }
  return made;
}

const hasCard = (row) => Boolean(row.sources || row.shares);

function drawSources() {
  const rises = data.answer?.rises ?? [];
  const listed = rises.map((rise) => inResultOrder[rise.cnec]).filter((row) => row?.sources);
  const shown = (listed.length ? listed : branches.map((states) => states[0]).filter(hasCard)).slice(0, MOST_CARDS);
  const worst = `The worst state of the ${shown.length > 1 ? `${shown.length} worst branches` : "worst branch"}`;
  const toRise = `The most loaded state of each branch that would have to rise${listed.length > MOST_CARDS ? " most" : ""}, under this decision`;
  find("#sources").hidden = shown.length === 0;
  find("#cards").append(...shown.map((row) => card(row, MOST_PARTS)));
  if (shown.some((row) => row.sources)) {
    find("#sources-note").textContent =
      `${listed.length ? toRise : worst}, in ${data.unit}. ` +
      "A zone's part is what its internal exchanges send over the branch. " +
      "“Other” is X-nodes, HVDC links, and where the reference programme differs from the grid.";
  } else {
    find("#sources h2").textContent = "Whose trade flows over the binding limits";
    find("#sources-note").textContent =
      `Each zone's share of the commercial flow, in ${data.unit}. The shares depend on the slack; their sum does not.`;
  }
}

drawSources();
