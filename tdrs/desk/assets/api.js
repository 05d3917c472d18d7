// Calls to the server.

const TOKEN = new URLSearchParams(location.search).get("token");
export const CONFLICT = 409;
export const BAD_INPUT = 422;

export class Refusal extends Error {
  /**
   * @param {Array<Partial<Objection>>} errors
   * @param {number} [status] There is none if the server was not reached.
   */
  constructor(errors, status) {
    super(errors.map((one) => one.message).join("\n"));
    this.errors = errors;
    this.status = status;
  }
}

/** @type {(path: string, options?: RequestInit) => Promise<any>} */
async function call(path, options = {}) {
  const headers = { Authorization: `Bearer ${TOKEN}`, "Content-Type": "application/json" };
  const response = await fetch(`/api/${path}`, { headers, ...options }).catch(() => {
    throw new Refusal([
      { message: "The desk does not answer. Run tdrs desk again, and open the address that it prints." },
    ]);
  });
  const content = await response.json().catch(() => null);
  if (response.ok) return content;
  throw new Refusal(content?.errors ?? [{ message: "The desk failed. Its terminal says why." }], response.status);
}

/** @type {(path: string, query?: Record<string, string | number | boolean>) => Promise<any>} */
export const get = (path, query = {}) =>
  call(`${path}?${new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]))}`);
/** @type {(path: string, body?: object) => Promise<any>} */
export const post = (path, body = {}) => call(path, { method: "POST", body: JSON.stringify(body) });
