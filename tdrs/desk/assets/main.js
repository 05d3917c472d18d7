// Starts the desk, and asks the server now and then whether anything has changed.

import "web/views.js";
import "desk/advice.js";
import "desk/booking.js";
import "desk/dragging.js";
import "desk/facts.js";
import "desk/past.js";
import "desk/requests.js";
import "desk/status.js";
import "desk/versions.js";
import { BAD_INPUT, get, post, Refusal } from "desk/api.js";
import { followClock, project, refresh } from "desk/project.js";
import { isBusy } from "desk/queue.js";
import { showSearch } from "desk/searching.js";
import { button, fill, find } from "web/dom.js";
import { isDragging } from "web/gestures.js";
import { isWanting } from "web/plan.js";
import { host } from "web/store.js";

const POLL_MS = 500;
let failedStamp = "";

async function poll() {
  try {
    /** @type {Status} */
    const { stamp, search, real_now_s } = await get("status");
    showSearch(search);
    followClock(real_now_s);
    const isStale = stamp !== project.news?.stamp || !find("#state").hidden;
    if (isStale && stamp !== failedStamp && !isDragging() && !isBusy()) {
      failedStamp = stamp;
      await refresh();
      failedStamp = "";
    }
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    if (error.status !== BAD_INPUT) failedStamp = "";
    const isEmpty = error.errors[0]?.field === "example";
    const next =
      error.status === BAD_INPUT && !isEmpty ? "\nThis page carries on by itself once that is corrected." : "";
    const notice = Object.assign(find("#state"), { hidden: false, className: "notice bad" });
    fill(notice, error.message + next, isEmpty && button("Use the example", () => post("example", {})));
  }
  setTimeout(poll, POLL_MS);
}

host.lookUp = (request, booking) =>
  get("page/request", { id: request.id, booking, why: isWanting(request) }).catch((error) => ({
    views: [],
    answer: { text: error.message, blockers: [], lapses: [], remedies: [] },
    history: [],
    refused: [],
  }));
find("#state").textContent = "Reading the project. If the orbits are new, the windows are computed first…";
poll();
