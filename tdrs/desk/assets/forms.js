// Forms. The server checks every field, and its objections are shown beside them.

const buttonBar = (...items) => element("div", { className: "bar" }, ...items);

function field(name, text, value = "", { hint = "", choices = null, readOnly = false } = {}) {
  const options = choices?.map((one) => new Option(one, one));
  const input = choices
    ? element("select", { name }, options)
    : element("input", { name, placeholder: hint, readOnly, autocomplete: "off" });
  input.value = choices ? value || choices[0] : value;
  return element("label", {}, text, input, element("span", { className: "error" }));
}

function form(fields, action, submit, others = []) {
  const general = element("p", { className: "error", role: "alert" });
  const send = element("button", { className: "primary" }, action);
  const made = element("form", {}, element("div", { className: "fields" }, fields), general, buttonBar(others, send));
  const inputs = new Map([...made.querySelectorAll("[name]")].map((input) => [input.name, input]));
  made.onsubmit = async (event) => {
    event.preventDefault();
    for (const note of made.querySelectorAll(".error")) note.textContent = "";
    for (const input of inputs.values()) input.removeAttribute("aria-invalid");
    send.disabled = true;
    try {
      await submit(Object.fromEntries(new FormData(made)));
      made.closest("dialog")?.close();
    } catch (error) {
      for (const { field: name, message } of error.errors ?? [error]) {
        (inputs.get(name)?.nextSibling ?? general).append(`${message.replace(`${name}: `, "")} `);
        inputs.get(name)?.setAttribute("aria-invalid", true);
      }
      made.querySelector("[aria-invalid]")?.focus();
      if (!made.isConnected) complain(error);
    }
    send.disabled = false;
  };
  return made;
}

function showDialog(title, ...content) {
  $("#toast").hidden = true;
  $("dialog").replaceChildren(element("h2", {}, title), ...content.flat().filter(Boolean));
  if (!$("dialog").open) $("dialog").showModal();
}

const closeDialog = () => $("dialog").close();
const closer = (text = "Cancel") => button(text, closeDialog);

const TIME_HINT = "2019-05-15 08:30";
const SHARED_FIELDS = [
  ["priority", "Priority (larger matters more)", "5"],
  ["antennas", "Antennas", "any, or East|*/SA*"],
  ["customer", "Customer", "the spacecraft"],
];
const REQUEST_FIELDS = [
  ["earliest", "Earliest (UTC)", TIME_HINT],
  ["latest", "Latest (UTC)", TIME_HINT],
  ["duration_s", "Duration", "20 min"],
  ...SHARED_FIELDS,
  ["max_pieces", "Most pieces", "no limit"],
  ["min_piece_s", "Shortest piece", "60 s"],
  ["min_duration_s", "Least duration", "the duration"],
  ["every_s", "Repeats", "never, or daily, 95 min"],
  ["until", "Repeats until (UTC)", "no end"],
];
const NEED_FIELDS = [
  ["duration_s", "Shortest contact", "10 min"],
  ["max_gap_s", "Greatest gap (0 for cover)", "100 min"],
  ["handover_s", "Handover", "0 s"],
  ["recorder_gbit", "Or a recorder of (Gbit)", ""],
  ["data_mbps", "It fills at (Mb/s)", ""],
  ["rate_mbps", "It sends at (Mb/s)", "the antenna's"],
  ...SHARED_FIELDS,
  ["earliest", "From (UTC)", "always"],
  ["latest", "Until (UTC)", "always"],
];

function requestForm(row, isNeed) {
  const { version } = plan;
  const isNew = !row.id;
  const { stand_in: _, ...kept } = row; // A synthetic request that is edited becomes the planner's own.
  const fields = [
    field("id", "Id", row.id, { readOnly: !isNew }),
    field("spacecraft", "Spacecraft", row.spacecraft, {
      choices: distinct([...plan.fleet, row.spacecraft].filter(Boolean)),
    }),
    ...(isNeed ? NEED_FIELDS : REQUEST_FIELDS).map(([name, text, hint]) => field(name, text, row[name], { hint })),
  ];
  const submit = async (values) => {
    if (isNeed && !values.max_gap_s.trim() && !values.recorder_gbit.trim()) {
      throw new Refusal([{ field: "max_gap_s", message: "Give a gap, or a recorder." }]);
    }
    await save("requests", { ...kept, ...values, replace: !isNew }, `${values.id} is saved.`, version);
    goTo(values.id.trim());
  };
  const withdraw = button("Withdraw", () =>
    act("withdraw", { id: row.id }, `${row.id} is withdrawn.`, version).then(closeDialog),
  );
  showDialog(
    isNew ? `New ${isNeed ? "standing need" : "request"}` : `Edit ${row.id}`,
    remark("This is kept in the project's edits.json. Your own tables are not changed."),
    form(fields, "Save", submit, [!isNew && withdraw, closer()]),
  );
}

const editRequest = (id) =>
  get("request", { id }).then((row) => requestForm(row, "max_gap_s" in row || "recorder_gbit" in row), complain);

function outageForm(row, old = null) {
  const { version } = plan;
  const fields = [
    field("antenna", "Antenna", row.antenna, { choices: distinct(plan.antennas.map((one) => one.name)) }),
    field("start", "Start (UTC)", row.start, { hint: TIME_HINT }),
    field("end", "End (UTC)", row.end, { hint: TIME_HINT }),
    field("every_s", "Repeats", "", { hint: "never, or daily, weekly" }),
    field("until", "Repeats until (UTC)", "", { hint: "no end" }),
  ];
  const lift = button("Remove", () => act("lift", old, "The outage is removed.", version).then(closeDialog));
  const submit = (values) => save("outages", { ...values, instead_of: old }, "The outage is saved.", version);
  showDialog(
    old ? "Edit the outage" : "New outage",
    remark("Services in its way are taken out, and Repair looks for other places."),
    form(fields, "Save", submit, [old && lift, closer()]),
  );
}

function publishForm() {
  const { version } = plan;
  const submit = async (values) => {
    const done = await post("publish", { version, agreed: values.status === "agreed" });
    const customers = Object.keys(done.folders).length;
    toast(`Revision ${done.revision} is in the project's folder published, for ${customers} customers.`);
  };
  const status = field("status", "The services are", "", { choices: ["tentative", "agreed"] });
  showDialog(
    `Publish version ${version}`,
    remark("Each customer gets a workbook, a calendar, a Simple Schedule, a page, and what has changed."),
    form([status], "Publish", submit, [closer()]),
  );
}

host.onOutage = (outage) => {
  const row = { antenna: outage.antenna, start: timeText(outage.start_s), end: timeText(outage.end_s) };
  outageForm(row, row);
};
const inView = () => ({
  earliest: minuteText(Math.ceil(view.from / MINUTE_S) * MINUTE_S),
  latest: minuteText(Math.floor(view.until / MINUTE_S) * MINUTE_S),
});
$("#add-request").onclick = () => requestForm({ ...inView(), priority: 5, spacecraft: view.spacecraft }, false);
$("#add-need").onclick = () => requestForm({ priority: 5, spacecraft: view.spacecraft }, true);
$("#add-outage").onclick = () => outageForm({});
$("#publish").onclick = publishForm;
