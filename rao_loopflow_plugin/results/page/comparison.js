// The demo's two runs: with the limit off, and on.

function drawComparison({ story, margins, taps, limits }) {
  const line = (tag, name, cells) => make("tr", "", make(tag, "words", name), ...cells.map((cell) => make(tag, "", String(cell))));
  const exceeded = (run) => limits.filter((limit) => limit.exceeded[run]).length;
  find("#comparison").hidden = find("#story").hidden = false;
  find("#story").textContent = story;
  find("#comparison thead").append(line("th", "", ["Before", "Limit off", "Limit on"]));
  find("#comparison tbody").append(
    line("td", `Minimum margin (${data.unit})`, margins.map((margin) => figure(margin))),
    line("td", "Loop-flow limits exceeded", [0, 1, 2].map(exceeded)),
    ...taps.map(({ name, values }) => line("td", `Tap of ${name}`, values)),
  );
  const sizes = ({ values }) => values.slice(1).map(Math.abs);
  const scale = Math.max(1e-9, ...limits.flatMap((limit) => [...sizes(limit), limit.limit]));
  for (const limit of limits) {
    const [off, on] = sizes(limit);
    const marks = [
      mark(`upper ${limit.exceeded[1] ? "exceeded" : "before"}`, 0, off / scale),
      mark(limit.exceeded[2] ? "exceeded" : "after", 0, on / scale),
      mark("bound", limit.limit / scale),
    ];
    find("#both").append(bar(limit.name, marks, `${beforeAndAfter([off, on])} of ${figure(limit.limit)}`));
  }
}

if (data.comparison) drawComparison(data.comparison);
