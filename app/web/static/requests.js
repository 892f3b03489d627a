// Asking the service. A failure is thrown as an Error whose message is meant for the operator.

const PATIENCE_MS = 15_000;

/** GET `path`, or POST it a form or a JSON `body`. Only a study may take long. */
export async function ask(path, body) {
  const options =
    body === undefined ? { signal: AbortSignal.timeout(PATIENCE_MS) }
    : body instanceof FormData ? { method: "POST", body }
    : { method: "POST", body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(path, options).catch(() => {
    throw new Error("The service does not answer.");
  });
  if (response.status === 401) location.assign("/login");
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? `The service answered ${response.status}.`);
}

/** HTML from the service, which has escaped all text in it. */
export const html = async (path, body) => (await ask(path, body)).text();

export const json = async (path, body) => (await ask(path, body)).json();

/** Run `work`, saying in `status` that it is under way, or why it failed. True if it succeeded. */
export async function attempt(status, doing, work) {
  Object.assign(status, { className: "status busy", textContent: doing });
  try {
    await work();
    Object.assign(status, { className: "status", textContent: "" });
    return true;
  } catch (error) {
    Object.assign(status, { className: "status failed", textContent: error.message });
    return false;
  }
}
