// The two answers in words: what a thorough search gains today, and what higher limits would add.

function riseList(rises) {
  const line = ({ branch, id, amount, sources }) =>
    make("li", "", make("b", "name", branch), " ", make("span", "amount", "by ", make("b", "", amount)), ...(sources || id ? [" ", make("span", "whose", sources ?? "", ...idNote(id))] : []));
  return make("ul", "", ...rises.map(line));
}

function answerWords({ today, heading, lead, rises, before_options, options, outcome }) {
  const paragraphs = (texts, style = "") => texts.filter(Boolean).map((text) => make("p", style, text));
  return [
    ...paragraphs(today.slice(0, 1), "heading name"),
    ...paragraphs([today.slice(1).join(" ")]),
    ...paragraphs([heading], "heading name"),
    ...paragraphs([lead]),
    ...(rises.length ? [riseList(rises)] : []),
    ...(options ? [make("p", "", before_options), make("code", "options", options)] : []),
    ...paragraphs(outcome),
  ];
}
