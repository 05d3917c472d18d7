// Keeps the page in step with the project.

const POLL_MS = 700;
let seenStamp = null;
let lastRefresh = Promise.resolve();

// One at a time, so that an old answer never overtakes a new one.
const refresh = () => (lastRefresh = lastRefresh.then(load, load));

async function load() {
  const content = await get("page/plan");
  seenStamp = content.stamp;
  showPlan(content);
  $("header nav").hidden = !plan.version;
  $("#undo").disabled = plan.undo === null;
  $("#redo").disabled = plan.redo === null;
  showAdvice();
}

function showAdvice() {
  const item = (text) => element("li", {}, text);
  const { remarks } = plan;
  const step = !plan.version
    ? ["There is no plan yet.", button("Make the first plan", () => searchForm("plan"), { className: "primary" })]
    : plan.violations.length
      ? [
          "The plan no longer suits its inputs.",
          button("Repair it", () => searchForm("repair"), { className: "primary" }),
        ]
      : [];
  const warnings =
    remarks.length &&
    element(
      "details",
      {},
      element("summary", {}, remarks.length > 1 ? `${remarks.length} warnings about the inputs` : remarks[0]),
      element("ul", {}, remarks.map(item)),
    );
  $("#advice").replaceChildren(...step, warnings || "");
  $("#advice").hidden = !step.length && !remarks.length;
}

function showFailure(error) {
  const next = error.status === 422 ? "\nMend that file, and this page carries on by itself." : "";
  Object.assign($("#state"), { hidden: false, className: "notice bad", textContent: error.message + next });
}

async function poll() {
  try {
    const status = await get("status");
    showSearch(status.search);
    if (status.stamp !== seenStamp && !timeline.drag && !saving) {
      seenStamp = status.stamp;
      await refresh();
    }
  } catch (error) {
    if (!error.status) seenStamp = null;
    showFailure(error);
  }
  setTimeout(poll, POLL_MS);
}

host.lookUp = (request) =>
  get("page/request", { id: request.id, why: WANTING.includes(request.outcome) }).catch((error) => ({
    views: [],
    answer: { text: error.message, blockers: [], lapses: [], remedies: [] },
  }));
$("#state").textContent = "Reading the project. Windows are computed first, if the orbits are new…";
poll();
