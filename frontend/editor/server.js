// Requests to Casework. Whatever goes wrong becomes a Failure, in words for the person at the editor.
const TOKEN = "[name=csrfmiddlewaretoken]";
let token = document.querySelector(TOKEN).value;

export class Failure extends Error {
  /** `kind` is "conflict", "refused", "signed-out" or "unreachable". */
  constructor(kind, message) {
    super(message);
    this.kind = kind;
  }
}

async function request(address, options) {
  try {
    return await fetch(address, { redirect: "manual", signal: AbortSignal.timeout(30_000), ...options });
  } catch {
    throw new Failure("unreachable", "Casework could not be reached.");
  }
}

export async function send(address, text, fields) {
  const body = new FormData();
  body.set("file", new Blob([text]), "draft");
  for (const [name, value] of Object.entries(fields)) body.set(name, value);
  const post = () => request(address, { method: "POST", body, headers: { "X-CSRFToken": token } });
  let response = await post();
  if (response.status === 403) {
    // Signing in again, in another tab, changes the token.
    response = await request(location.pathname);
    if (response.ok) {
      token = new DOMParser().parseFromString(await response.text(), "text/html").querySelector(TOKEN).value;
      response = await post();
    }
  }
  if (response.type === "opaqueredirect") throw new Failure("signed-out", "You are no longer signed in.");
  if (response.status === 403) throw new Failure("refused", "You may no longer edit the policy.");
  const reply = await response.json().catch(() => null);
  if (response.ok && reply) return reply;
  if (!reply?.refusal) throw new Failure("unreachable", `Casework answered with an error (${response.status}).`);
  throw new Failure(response.status === 409 ? "conflict" : "refused", reply.refusal);
}
