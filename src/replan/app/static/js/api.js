/** The HTTP API. Addresses are relative, so that the app also works under a proxy's path. */

export class Refusal extends Error {
  /** @param {Fault[]} faults @param {number} status */
  constructor(faults, status = 422) {
    super(faults.map((fault) => fault.cause).join(" "));
    this.faults = faults;
    this.status = status;
  }
}

/** @param {unknown} error @returns {Fault[]} */
export const faultsOf = (error) => (error instanceof Refusal ? error.faults : [{ cause: String(error) }]);

/** An address with its parts escaped. @param {TemplateStringsArray} texts @param {(string | number)[]} parts */
export const at = (texts, ...parts) => `api/v1/${String.raw(texts, ...parts.map(encodeURIComponent))}`;

/** @param {string} method @param {string} address @param {unknown} [body] */
export async function request(method, address, body) {
  const raw = body instanceof Blob || body === undefined;
  const headers = { "Content-Type": raw ? "application/octet-stream" : "application/json" };
  const response = await fetch(address, { method, headers, body: raw ? body : JSON.stringify(body) }).catch(() => {
    throw new Refusal([{ cause: "replan does not answer. Is it still running? Accepted versions are safe." }], 0);
  });
  if (response.ok) return response;
  const answer = await response.json().catch(() => null);
  throw new Refusal(answer?.errors ?? [{ cause: `The server answered ${response.status}.` }], response.status);
}

/** @param {string} method @param {string} address @param {unknown} [body] @returns {Promise<any>} */
export const send = async (method, address, body) => (await request(method, address, body)).json();

/** @param {string} address */
export const get = (address) => send("GET", address);

/** @param {Job | null} job */
export const isBusy = (job) => job?.state === "queued" || job?.state === "running";

/**
 * Tells `listen` of each state of a job, to its end. Returns the way to stop listening.
 * @param {Job} job @param {(job: Job) => void} listen
 */
export function follow(job, listen) {
  const stream = new EventSource(at`jobs/${job.id}/stream`);
  stream.onmessage = (message) => {
    job = JSON.parse(message.data);
    if (!isBusy(job)) stream.close();
    listen(job);
  };
  stream.onerror = () => {
    stream.close();
    listen({ ...job, state: "failed", errors: [{ cause: "The connection to replan was lost during the search." }] });
  };
  return () => stream.close();
}

/** @param {Job} job */
export const stop = (job) => send("POST", at`jobs/${job.id}/stop`);
