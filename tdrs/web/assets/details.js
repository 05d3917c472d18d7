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

const requestLink = (id) => link(id, () => goTo(id));

function aboutPlan() {
  const wanting = plan.requests.filter(isWanting).sort((one, other) => other.priority - one.priority);
  const item = ({ id, priority }) =>
    listItem(requestLink(id), element("span", { className: "hint" }, ` priority ${priority}`));
  return [
    element("h2", {}, wanting.length ? `Not served or unmet: ${count(wanting.length)}` : "Everything is served"),
    remark("Choose a request or a service to see more. Drag the timeline to pan, and scroll or pinch to zoom."),
    list(wanting.slice(0, ROWS_ON_A_PAGE).map(item)),
    wanting.length > ROWS_ON_A_PAGE && remark("The table of requests has the rest."),
  ];
}

function aboutRequest(request) {
  const { need } = request;
  const owner = request.customer === request.spacecraft ? "" : ` · ${request.customer}`;
  const outcome = element("b", { className: isWanting(request) ? "wanting" : "" }, request.outcome);
  const seriesLink = link("Show the whole series", () => change({ search: request.series }));
  return [
    button("×", () => choose(""), { className: "close", "aria-label": "Close" }),
    element("h2", {}, request.id),
    remark(`${request.spacecraft}${owner} · priority ${request.priority}`),
    element("p", {}, outcome, `, ${servedText(request)}`),
    need
      ? remark(`Met ${metText(need)} of the time. Longest gap ${durationText(need.longest_gap_s)}.`)
      : remark(`Window ${spanText(request.earliest, request.latest)}`),
    request.series !== request.id && element("p", {}, seriesLink),
    (request.links ?? []).map(({ text, requests }) =>
      element("p", {}, text, ...requests.flatMap((id, index) => [index ? ", " : " ", requestLink(id)])),
    ),
    isWanting(request) && aboutAnswer(request),
    host.actions(request, chosenPiece()),
    aboutPieces(request),
  ];
}

function aboutAnswer(request) {
  const { answer } = chosen;
  if (!answer) return [remark("Finding out why…")];
  const blockers = answer.blockers.flatMap((id, index) => [index ? ", " : "", requestLink(id)]);
  // The text cuts a long list of blockers short, but here they are all listed.
  const text = answer.text.replace(/(crowded out|past) (by )?.* and [\d,]+ more/, "$1 $2the requests below");
  return [
    element("p", {}, text),
    list(answer.lapses.map((lapse) => listItem(lapse))),
    ...(blockers.length ? [element("h3", {}, "In its way"), element("p", {}, blockers)] : []),
    element("h3", {}, "Remedies"),
    aboutRemedies(request, answer.remedies),
  ];
}

// A report holds remedies only for its most important requests.
function aboutRemedies(request, remedies) {
  if (!remedies) return remark("The planner can get them from tdrs explain.");
  if (!remedies.length) return remark("No single change was found to help.");
  return list(remedies.map((text, index) => listItem(host.remedy(request, index), text)));
}

function aboutPieces(request) {
  const pieces = piecesOf(request.id);
  if (!pieces.length) return [];
  const first = clamp(view.piece - PIECES_LISTED / 2, 0, Math.max(0, pieces.length - PIECES_LISTED));
  const item = (piece) =>
    listItem(
      link(`${piece.number}. ${piece.antenna}`, () => choose(request.id, piece.number, "piece")),
      piece === chosenPiece() && pieces.length > 1 && " ◂",
      element("div", { className: "hint" }, spanText(piece.start, piece.end)),
    );
  const listed = pieces.slice(first, first + PIECES_LISTED);
  return [element("h3", {}, `Pieces: ${count(pieces.length)}`), list(listed.map(item))];
}
