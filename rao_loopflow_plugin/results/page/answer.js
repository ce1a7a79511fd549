// The answer, and a chart of the gain against the extra allowance.

const CHART = { width: 380, height: 190, left: 14, right: 20, top: 26, bottom: 38 };

function drawGains({ raised, lifted, measure }) {
  const svg = find("#gains svg");
  const add = (tag, attributes, text = "") => {
    const element = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    element.textContent = text;
  };
  const { width, height, left, right, top, bottom } = CHART;
  const points = [[0, 0], ...raised];
  const most = Math.max(...points.map(([extra]) => extra));
  const x = (extra) => left + ((width - left - right) * extra) / most;
  const y = (gain) => height - bottom - ((height - top - bottom) * gain) / lifted;
  find("#gains").hidden = false;
  find("#gains figcaption").textContent = `Gain in ${measure}`;
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.setAttribute("aria-label", data.answer.uniform);
  add("path", { class: "axis", d: `M${x(0)} ${y(lifted)}V${y(0)}H${x(most)}` });
  add("path", { class: "lifted", d: `M${x(0)} ${y(lifted)}H${x(most)}` });
  add("text", { class: "start", x: x(0), y: y(lifted) - 8 }, `all lifted: ${figure(lifted)}`);
  add("polyline", { points: points.map(([extra, gain]) => `${x(extra)},${y(gain)}`).join(" ") });
  for (const [extra] of points) add("text", { x: x(extra), y: y(0) + 16 }, extra);
  for (const [extra, gain] of raised) {
    add("circle", { cx: x(extra), cy: y(gain), r: 4 });
    // Above its point, unless the line of the lifted trial is in the way.
    add("text", { class: "gain", x: x(extra), y: y(gain) + (gain > 0.8 * lifted ? 18 : -9) }, figure(gain));
  }
  add("text", { x: x(most / 2), y: height - 5 }, `${data.unit} added to every limit`);
}

function drawAnswer(answer) {
  find("#answer").hidden = false;
  find("#answer").classList.toggle("measured", answer.today.length > 0);
  find("#answer-words").append(...answerWords(answer));
  if (answer.notes.length) find("#answer").append(make("p", "note", answer.notes.join(" ")));
  if (answer.gains?.raised.length) drawGains(answer.gains);
}

if (data.answer) drawAnswer(data.answer);
