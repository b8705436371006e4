// Fetch a part of the page and show it, with its plots and the parts inside it.
import { address } from "./address.js";
import { morph } from "./morph.js";
import { drawPlots } from "./plots.js";
import { call } from "./server.js";

const shown = new WeakMap(); // by element: what it was last loaded for, and what to send back next time
const requests = new WeakMap(); // by element: the latest request, whose answer alone counts
const wanted = new WeakMap(); // by inner part: the URL and version that it was last asked for

function withQuery(url, uses, fixed = [], defaults = []) {
  const { query } = address();
  const fields = [...query].filter(([name]) => uses.split(" ").includes(name));
  return `${url}?${new URLSearchParams([...fixed, ...fields, ...defaults.filter(([name]) => !query.has(name))])}`;
}

/** `onShown` is called as soon as the text stands, changed or not, which is before the plots do. */
export async function loadPart(element, { url, uses = "", fixed = [] }, onShown = () => {}) {
  const source = withQuery(url, uses, fixed);
  const last = shown.get(element);
  const since = last?.source === source && last.revision ? [["since", last.revision]] : [];
  const request = call(withQuery(url, uses, [...fixed, ...since], last?.keep));
  requests.set(element, request);
  const part = await request;
  if (requests.get(element) !== request || !element.isConnected) return;
  if (!part.unchanged) {
    morph(element, part.html);
    shown.set(element, { source, revision: part.revision, keep: part.keep });
    for (const place of element.querySelectorAll("[data-server]:empty")) {
      place.textContent = new URL(".", location).href.slice(0, -1);
    }
  }
  onShown(part);
  const inner = [...element.querySelectorAll("[data-part]")].map(loadInner);
  await Promise.all([part.unchanged || drawPlots(element, part.figures), ...inner]);
}

async function loadInner(element) {
  const { part: url, uses, version } = element.dataset;
  const state = `${withQuery(url, uses)} ${version}`;
  if (wanted.get(element) === state) return;
  wanted.set(element, state);
  try {
    await loadPart(element, { url, uses });
  } catch (error) {
    wanted.delete(element);
    throw error;
  }
}
