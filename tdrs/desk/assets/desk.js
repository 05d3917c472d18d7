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

function nextStep() {
  const offer = (text, kind) => button(text, () => searchForm(kind), { className: "primary" });
  if (!plan.version) return ["There is no plan yet.", offer("Make the first plan", "plan")];
  if (plan.violations.length) return ["The plan no longer suits its inputs.", offer("Repair it", "repair")];
  return [];
}

function warnings({ remarks }) {
  if (!remarks.length) return [];
  const summary = element(
    "summary",
    {},
    remarks.length > 1 ? `${remarks.length} warnings about the inputs` : remarks[0],
  );
  return [element("details", {}, summary, list(remarks.map((text) => listItem(text))))];
}

function showAdvice() {
  const advice = [...nextStep(), ...warnings(plan)];
  $("#advice").replaceChildren(...advice);
  $("#advice").hidden = !advice.length;
}

function showFailure(error) {
  const next = error.status === BAD_INPUT ? "\nMend that file, and this page carries on by itself." : "";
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

host.canEdit = true;
host.lookUp = (request) =>
  get("page/request", { id: request.id, why: isWanting(request) }).catch((error) => ({
    views: [],
    answer: { text: error.message, blockers: [], lapses: [], remedies: [] },
  }));
$("#state").textContent = "Reading the project. Windows are computed first, if the orbits are new…";
poll();
