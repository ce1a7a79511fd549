// A card for each border: its largest loop flow over the day, and the sources of that.

const FIRST_BORDERS = 6;
const MOST_SOURCES = 5;
const CARD_PIXELS = 300;

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

// The largest few as [name, mean], and the others together, so that they still add up.
function meanSources(splits) {
  const names = distinct(splits.flatMap((split) => Object.keys(split)));
  // A zone that a timestamp does not list is there a part of "other".
  const parts = names.map((name) => [name, mean(splits.map((split) => (Object.hasOwn(split, name) ? split[name] : 0)))]);
  parts.sort((a, b) => Math.abs(b[1]) - Math.abs(a[1]));
  const rest = parts.length > MOST_SOURCES + 1 ? parts.splice(MOST_SOURCES) : [];
  parts.sort((a, b) => b[1] - a[1]);
  return rest.length ? [...parts, [`${rest.length} more`, rest.reduce((sum, [, value]) => sum + value, 0)]] : parts;
}

function borderOverTheDay(name) {
  const found = done.map((time) => time.borders[name]).filter(known);
  const sizes = found.map((largest) => largest.loop_flow);
  const splits = found.map((largest) => largest.sources).filter(known);
  return { name, mean: mean(sizes), peak: Math.max(...sizes), count: found.length, split: splits.length, sources: meanSources(splits) };
}

function sourceBars(sources, low, high) {
  const share = (value) => (value - low) / (high - low || 1);
  const mark = (style, from, to) => {
    const element = make("i", style);
    element.style.left = percent(share(Math.min(from, to)));
    if (style !== "axis") element.style.width = percent(Math.abs(share(to) - share(from)));
    return element;
  };
  const row = ([name, value]) => [
    make("span", "", name),
    make("div", "", mark(value < 0 ? "before" : "after", 0, value), mark("axis", 0, 0)),
    make("span", "", figure(value)),
  ];
  return make("div", "sources", ...sources.flatMap(row));
}

function drawBorders() {
  const borders = distinct(done.flatMap((time) => Object.keys(time.borders))).map(borderOverTheDay);
  borders.sort((a, b) => b.mean - a.mean);
  find("#borders").hidden = borders.length === 0;
  // All cards share their scales.
  const levels = levelsFor(borders.map((border) => border.peak), 3);
  const parts = borders.flatMap((border) => border.sources.map(([, value]) => value));
  const card = (border) => {
    const largest = (time) => time.borders[border.name];
    const marksOf = (time) => (largest(time) ? [["after", 0, largest(time).loop_flow]] : []);
    const titleOf = (time) => (largest(time) ? `${figure(largest(time).loop_flow)} ${unit} on ${largest(time).cnec}` : "no limited CNEC");
    const figures = make("span", "note", ` · mean ${figure(border.mean)}, at most ${figure(border.peak)} ${unit}`);
    const lacking = `Sources are known for ${border.split} of ${counted(border.count, "timestamp")}.`;
    return make(
      "div",
      "card",
      make("div", "", make("b", "", border.name), figures),
      chart(levels, marksOf, titleOf),
      hours(CARD_PIXELS),
      sourceBars(border.sources, Math.min(0, ...parts), Math.max(0, ...parts)),
      ...(border.split < border.count ? [make("p", "note", lacking)] : []),
    );
  };
  drawFirst(borders, FIRST_BORDERS, find("#borders button"), "borders", (shown) => find("#cards").replaceChildren(...shown.map(card)));
}
