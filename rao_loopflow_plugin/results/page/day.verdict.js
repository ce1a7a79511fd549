// A checked day: the exceeded limits by hour and border, and the broken rules by hour.

function verdictTable(borders) {
  const cell = (own) => {
    if (!own) return make("td", "", "–");
    const loopFlows = make("small", "id", counted(own.count, "loop flow"));
    return Object.assign(make("td", "over", make("b", "", figure(own.excess)), ` over ${figure(own.limit)}`, loopFlows), { title: own.cnec });
  };
  const row = (time) => {
    const whyNot = time.error ? "Failed: see the last table" : !time.page ? "Not run" : time.verdict.judged ? null : "No limit was checked";
    const cells = whyNot
      ? [Object.assign(make("td", "words", whyNot), { colSpan: borders.length })]
      : borders.map((border) => cell(time.verdict.borders[border]));
    return make("tr", "", make("td", "words", link(time, when(time))), ...cells);
  };
  const head = make("tr", "", make("th", "words", "Time"), ...borders.map((border) => make("th", "", border)));
  const shown = times.filter((time) => !time.verdict?.judged || Object.keys(time.verdict.borders).length);
  return make("div", "scroll", make("table", "", make("thead", "", head), make("tbody", "", ...shown.map(row))));
}

function drawVerdict({ headings: [limits, rules], borders }) {
  const breaking = done.filter((time) => time.verdict.broken_rules.length);
  const heading = (text, isBad) => make("p", isBad ? "callout overloaded" : "callout", make("b", "", text));
  const note = `The largest excess on each border, and the limit that it is over, in ${unit}. Timestamps that keep every limit are left out.`;
  const broken = (time) => {
    const sentences = time.verdict.broken_rules;
    const summary = make("summary", "", `${when(time)}: ${counted(sentences.length, "broken rule")}`);
    return Object.assign(make("details", "list", summary, make("ul", "", ...sentences.map((text) => make("li", "", text)))), {
      open: breaking.length === 1,
    });
  };
  find("#verdict").append(
    heading(limits, borders.length),
    ...(borders.length ? [make("p", "note", note), verdictTable(borders)] : []),
    heading(rules, breaking.length),
    ...breaking.map(broken),
  );
}
