// The top of the page: its title, the rules that the plan breaks, and the filters.

import { element, fill, find, list } from "web/dom.js";
import { capitalised, distinct, minuteText, withPlainTimes } from "web/format.js";
import { FILTERS } from "web/plan.js";
import { clearFilters, filterBy, goTo, state, watch } from "web/store.js";

/** @type {(name: string) => HTMLInputElement | HTMLSelectElement} */
const control = (name) => find(`#filter-${name}`);

/** A menu is hidden if it would only repeat another, or has nothing to choose between. */
function showMenus() {
  const { requests, antennas } = state.plan;
  const menus = {
    spacecraft: requests.map((one) => one.spacecraft),
    customer: requests.some((one) => one.customer !== one.spacecraft) ? requests.map((one) => one.customer) : [],
    antenna: antennas.map((one) => one.name),
    site: antennas.some((one) => one.site !== one.name) ? antennas.map((one) => one.site) : [],
    provider: antennas.map((one) => one.provider),
    outcome: requests.map((one) => one.outcome),
  };
  for (const [name, all] of Object.entries(menus)) {
    const chosen = state.filters[/** @type {keyof typeof menus} */ (name)];
    const values = distinct([...all, chosen]);
    const menu = control(name);
    // An open menu closes when its options are replaced.
    if (menu.dataset.values !== JSON.stringify(values)) {
      fill(
        menu,
        new Option(`${capitalised(name)}: all`, ""),
        values.map((value) => new Option(value, value)),
      );
      menu.dataset.values = JSON.stringify(values);
    }
    menu.hidden = !values.length;
  }
}

function showFilters() {
  showMenus();
  for (const name of FILTERS)
    if (control(name).value !== state.filters[name]) control(name).value = state.filters[name];
  find("#clear").hidden = state.shown.isAll;
}

watch(["plan"], () => {
  const { title, version, horizon, violations } = state.plan;
  document.title = find("#title").textContent = title;
  find("#horizon").textContent = `${horizon.map(minuteText).join(" to ")} UTC${version ? ` · version ${version}` : ""}`;
  find("#violations").hidden = !violations.length;
  fill(find("#violations"), element("h2", {}, "This plan breaks the rules"), list(violations, withPlainTimes, 5));
  find("#state").hidden = true;
  find("main").hidden = false;
});
watch(["shown"], showFilters);

for (const name of FILTERS) {
  control(name).addEventListener("input", () => filterBy({ [name]: control(name).value }, name !== "search"));
}
control("search").onkeydown = ({ key }) => {
  const { found } = state.shown;
  const named = state.plan.requestById.get(state.filters.search.trim());
  if (key === "Enter" && found) goTo(found.request, found);
  else if (key === "Enter" && named) goTo(named.id);
};
find("#clear").onclick = () => {
  // The button hides, and would take the focus with it. A phone would open its keyboard for the search.
  (matchMedia("(pointer: coarse)").matches ? find("#timeline") : control("search")).focus({ preventScroll: true });
  clearFilters();
};
// Coming back from another page, the browser refills the fields after the scripts have run.
addEventListener("pageshow", () => setTimeout(() => state.plan && showFilters()));
