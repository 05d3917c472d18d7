// The panel of the chosen request.

const PIECES_LISTED = 6;

function servedText(request) {
  if (request.need) return `${count(request.need.contacts)} contacts`;
  return request.served === request.duration
    ? `${count(request.duration)} s`
    : `${count(request.served)} of ${count(request.duration)} s`;
}

function showDetails() {
  const request = chosenRequest();
  const panel = $("#details");
  panel.classList.toggle("idle", !request);
  panel.replaceChildren(...(request ? aboutRequest(request) : aboutPlan()).flat().filter(Boolean));
}

function aboutPlan() {
  const wanting = plan.requests
    .filter((one) => WANTING.includes(one.outcome))
    .sort((one, other) => other.priority - one.priority);
  const item = (one) =>
    element(
      "li",
      {},
      link(one.id, () => choose(one.id, 1, true)),
      element("span", { className: "hint" }, ` priority ${one.priority}`),
    );
  return [
    element("h2", {}, wanting.length ? `Not served or unmet: ${count(wanting.length)}` : "Everything is served"),
    element(
      "p",
      { className: "hint" },
      "Choose a request or a service to see more. Drag the timeline to pan, and scroll or pinch to zoom.",
    ),
    element("ul", {}, wanting.slice(0, ROWS_ON_A_PAGE).map(item)),
    wanting.length > ROWS_ON_A_PAGE && element("p", { className: "hint" }, "The table of requests has the rest."),
  ];
}

function aboutRequest(request) {
  const isWanting = WANTING.includes(request.outcome);
  const { need } = request;
  const owner = request.customer === request.spacecraft ? "" : ` · ${request.customer}`;
  return [
    button("×", () => choose(""), { className: "close", "aria-label": "Close" }),
    element("h2", {}, request.id),
    element("p", { className: "hint" }, `${request.spacecraft}${owner} · priority ${request.priority}`),
    element(
      "p",
      {},
      element("b", { className: isWanting ? "wanting" : "" }, request.outcome),
      `, ${servedText(request)}`,
    ),
    element(
      "p",
      { className: "hint" },
      need
        ? `Met ${metText(need)} of the time. Longest gap ${durationText(need.longest_gap_s)}.`
        : `Window ${spanText(request.earliest, request.latest)}`,
    ),
    request.series !== request.id &&
      element(
        "p",
        {},
        link("Show the whole series", () => change({ search: request.series })),
      ),
    isWanting ? aboutAnswer(request) : [],
    host.actions(request, chosenPiece()),
    aboutPieces(request),
  ];
}

function aboutAnswer(request) {
  const { answer } = chosen;
  if (!answer) return [element("p", { className: "hint" }, "Finding out why…")];
  const blockers = answer.blockers.flatMap((id, index) => [index ? ", " : "", link(id, () => choose(id, 1, true))]);
  const remedies = answer.remedies?.map((text, index) => element("li", {}, host.remedy(request, index), text));
  return [
    element("p", {}, answer.text.replace(/(crowded out|past) (by )?.* and [\d,]+ more/, "$1 $2the requests below")),
    element(
      "ul",
      {},
      answer.lapses.map((text) => element("li", {}, text)),
    ),
    ...(blockers.length ? [element("h3", {}, "In its way"), element("p", {}, blockers)] : []),
    element("h3", {}, "Remedies"),
    remedies?.length
      ? element("ul", {}, remedies)
      : element(
          "p",
          { className: "hint" },
          remedies ? "No single change was found to help." : "The planner can get them from tdrs explain.",
        ),
  ];
}

function aboutPieces(request) {
  const pieces = piecesOf(request.id);
  const first = clamp(view.piece - PIECES_LISTED / 2, 0, Math.max(0, pieces.length - PIECES_LISTED));
  const item = (piece) =>
    element(
      "li",
      {},
      link(`${piece.number}. ${piece.antenna}`, () => choose(request.id, piece.number, "piece")),
      piece === chosenPiece() && pieces.length > 1 && " ◂",
      element("div", { className: "hint" }, spanText(piece.start, piece.end)),
    );
  return pieces.length
    ? [
        element("h3", {}, `Pieces: ${count(pieces.length)}`),
        element("ul", {}, pieces.slice(first, first + PIECES_LISTED).map(item)),
      ]
    : [];
}
