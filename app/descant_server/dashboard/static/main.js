// Show the page that the address names, and keep it up to date.
import { listenForActions } from "./actions.js";
import { address, onQueryChange, pageSource } from "./address.js";
import "./clipboard.js";
import { loadPart } from "./parts.js";
import { Away, Refused } from "./server.js";
import { askForToken, mustSignIn, onTokenChange, showRole } from "./sign-in.js";

const PAUSE_MS = 2000;
const LONGEST_PAUSE_MS = 15_000;
const REST_FACTOR = 3; // a page that is slow to refresh rests this many times as long

const page = document.getElementById("page");
const away = document.getElementById("away");
const scrolled = new Map(); // by address
let view, timer;
let changes = 0;
let isPressed = false;

function showProblem(error) {
  const text = Object.assign(document.createElement("p"), { className: "card empty", textContent: error.message });
  text.append(Object.assign(document.createElement("a"), { href: "#/", textContent: "All studies" }));
  view.replaceChildren(text);
}

function onShown({ title, role }) {
  document.title = `${title} · descant`;
  showRole(role);
}

async function refresh() {
  clearTimeout(timer);
  if (mustSignIn()) return askForToken();
  const [current, began] = [view, performance.now()];
  try {
    await loadPart(current, pageSource(), onShown);
    away.hidden = true;
  } catch (error) {
    if (!(error instanceof Away || error instanceof Refused)) throw error;
    if (current !== view) return;
    away.hidden = error instanceof Refused;
    if (error.status === 401) return askForToken();
    if (error instanceof Refused) return showProblem(error);
  }
  const rest = away.hidden ? REST_FACTOR * (performance.now() - began) : 0;
  clearTimeout(timer);
  timer = setTimeout(poll, current.dataset.loaded ? Math.min(PAUSE_MS + rest, LONGEST_PAUSE_MS) : PAUSE_MS);
  current.dataset.loaded = "yes";
}

function poll() {
  // A redraw would break off a drag.
  if (document.hidden || isPressed || changes) timer = setTimeout(poll, PAUSE_MS / 4);
  else refresh();
}

async function hold(change) {
  const before = address().path;
  changes += 1;
  await change();
  changes -= 1;
  if (address().path === before) await refresh();
}

async function open() {
  const isFirst = !view;
  view = document.createElement("div");
  page.replaceChildren(view);
  if (!isFirst) page.focus({ preventScroll: true });
  const [opened, place] = [view, scrolled.get(location.hash)];
  await refresh();
  if (place && opened === view && scrollY === 0) scrollTo(0, place);
}

history.scrollRestoration = "manual";
addEventListener("hashchange", ({ oldURL }) => {
  scrolled.set(new URL(oldURL).hash, scrollY);
  open();
});
addEventListener("pointerdown", ({ target }) => (isPressed = Boolean(target.closest("[data-plot]"))), true);
for (const end of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(end, () => (isPressed = false), true);
addEventListener("click", ({ target }) => {
  if (!target.matches("[data-jumps]")) return;
  const destination = document.getElementById(target.dataset.jumps); // a link's # would change the page
  destination.focus({ preventScroll: true });
  destination.scrollIntoView();
});
onTokenChange(open);
onQueryChange(refresh);
listenForActions(hold);
open();
