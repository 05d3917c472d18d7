// Calls to the server, and what the planner is told of them.

const TOKEN = new URLSearchParams(location.search).get("token");
const TOAST_MS = 5000;
const CONFLICT = 409;
const BAD_INPUT = 422;
const MOST_NAMED = 8;

let saving = 0; // How many edits are on their way. Each refreshes the page itself.

class Refusal extends Error {
  constructor(errors, status) {
    super(errors.map((one) => one.message).join("\n"));
    Object.assign(this, { errors, status });
  }
}

async function call(path, options = {}) {
  const headers = { Authorization: `Bearer ${TOKEN}`, "Content-Type": "application/json" };
  const response = await fetch(`/api/${path}`, { headers, ...options }).catch(() => {
    throw new Refusal([
      { message: "The desk does not answer. Run tdrs desk again, and open the address that it prints." },
    ]);
  });
  const content = await response.json().catch(() => null);
  if (!response.ok) {
    throw new Refusal(content?.errors ?? [{ message: "The desk failed. Its terminal says why." }], response.status);
  }
  return content;
}

const get = (path, query = {}) => call(`${path}?${new URLSearchParams(query)}`);
const post = (path, body = {}) => call(path, { method: "POST", body: JSON.stringify(body) });

// Every edit names the version that the planner was looking at.
async function save(path, body, done, version = plan.version) {
  saving += 1;
  try {
    const saved = await post(path, { version, ...body });
    const lost = saved.taken_out.filter((id) => id !== body.request);
    const names = lost.slice(0, MOST_NAMED).join(", ") + (lost.length > MOST_NAMED ? ", …" : "");
    toast(lost.length ? `${done} Taken out: ${names}. Repair looks for other places.` : done);
    await refresh();
  } catch (error) {
    if (error.status === CONFLICT) await refresh();
    throw error;
  } finally {
    saving -= 1;
  }
}

const complain = (error) => toast(error.message, true);
const act = (...wish) => save(...wish).catch(complain);

// A complaint stays until it is clicked away or another takes its place.
function toast(text, isBad = false) {
  const box = Object.assign($("#toast"), {
    textContent: text,
    hidden: false,
    className: isBad ? "bad" : "",
    onclick: () => {
      box.hidden = true;
    },
  });
  clearTimeout(box.timer);
  if (!isBad) box.timer = setTimeout(box.onclick, TOAST_MS);
}
