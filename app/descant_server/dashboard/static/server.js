// Calls to the server. The token goes in a header, never in a URL or a cookie.

const TOKEN = `descant token ${location.pathname}`;
const PATIENCE_MS = 30_000;

export const work = { serverMs: 0 }; // the processor time that this page has cost the server

export class Away extends Error {}

export class Refused extends Error {
  constructor(status, { detail, errors = [] }) {
    super(detail);
    Object.assign(this, { status, errors });
  }
}

export const storedToken = () => sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN);

export function storeToken(token, lasting) {
  (lasting ? localStorage : sessionStorage).setItem(TOKEN, token);
}

export function forgetToken() {
  sessionStorage.removeItem(TOKEN);
  localStorage.removeItem(TOKEN);
}

/** The answer, read as `json`, `blob` or `text`. Only a read of JSON is given up when it takes long. */
export async function call(url, { method = "GET", body, as = "json" } = {}) {
  const headers = storedToken() ? { Authorization: `Bearer ${storedToken()}` } : {};
  const signal = method === "GET" && as === "json" ? AbortSignal.timeout(PATIENCE_MS) : undefined;
  let response, answer;
  try {
    response = await fetch(url, { method, headers, body, signal });
    answer = await response[response.ok ? as : "json"]();
  } catch {
    throw new Away("The server does not answer."); // or a proxy answers for it, with a page of its own
  }
  work.serverMs += Number(response.headers.get("Server-Timing")?.match(/cpu;dur=(\d+)/)?.[1] ?? 0);
  if (response.ok) return answer;
  throw response.status >= 500 ? new Away(answer.detail) : new Refused(response.status, answer);
}
