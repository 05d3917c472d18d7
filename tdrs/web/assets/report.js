// The report has all its content in the page.

host.lookUp = (request) => ({
  views: plan.views.filter((one) => one.spacecraft === request.spacecraft && one.owner === request.owner),
  answer: Object.hasOwn(plan.answers, request.id) ? plan.answers[request.id] : null,
});
showPlan(JSON.parse($("#content").textContent));
