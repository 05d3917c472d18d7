// The report has all its content in the page.

import "web/views.js";
import { find } from "web/dom.js";
import { host, showPlan } from "web/store.js";

/** @type {ReportData} */
const { plan, views, answers, address, skies } = JSON.parse(find("#content").textContent ?? "");

host.firstAddress = address;
const ownerOf = new Map(plan.requests.map((one) => [one.id, one.owner]));
host.lookUp = (request) => ({
  views: views.filter((one) => one.spacecraft === request.spacecraft && one.owner === ownerOf.get(request.id)),
  answer: Object.hasOwn(answers, request.id) ? answers[request.id] : null,
  history: [],
  refused: [],
  skies,
});
showPlan(plan);
