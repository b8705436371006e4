// Show the page that the address names, and keep it up to date.
import { listenForActions } from "./actions.js";
import { address, onQueryChange, pageSource } from "./address.js";
import "./clipboard.js";
import { noteAnswer, noteRequest, noteSilence } from "./freshness.js";
import { loadPart } from "./parts.js";
import { Away, Refused, work } from "./server.js";
import { askForToken, mustSignIn, onTokenChange, showRole } from "./sign-in.js";

const PAUSE_MS = 2000;
const LONGEST_PAUSE_MS = 30_000;
const REST_FACTOR = 3; // a page that is slow to refresh rests this many times as long
const SERVER_REST_FACTOR = 15; // and this many times as long as the server worked, which the workers need more

const page = document.getElementById("page");
const scrolled = new Map(); // by address
const latest = new Map(); // by study, and by "" for the list: the address with its filters
let view, timer;
let changes = 0;
let isPressed = false;

const studyShown = () => page.querySelector("[data-study]")?.dataset.study ?? "";

function showProblem(error) {
  const text = Object.assign(document.createElement("p"), { className: "card empty", textContent: error.message });
  text.append(Object.assign(document.createElement("a"), { href: "#/", textContent: "All studies" }));
  view.replaceChildren(text);
}

function onShown({ title, role, unchanged }) {
  noteAnswer();
  if (unchanged) return;
  document.title = `${title} · descant`;
  showRole(role);
}

async function refresh() {
  clearTimeout(timer);
  if (mustSignIn()) return askForToken();
  const [current, began, worked] = [view, performance.now(), work.serverMs];
  let rest = 0;
  try {
    noteRequest();
    await loadPart(current, pageSource(), onShown);
    rest = Math.max(REST_FACTOR * (performance.now() - began), SERVER_REST_FACTOR * (work.serverMs - worked));
  } catch (error) {
    if (!(error instanceof Away || error instanceof Refused)) throw error;
    if (current !== view) return;
    (error instanceof Refused ? noteAnswer : noteSilence)();
    if (error.status === 401) return askForToken();
    if (error instanceof Refused) return showProblem(error);
  }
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
  const { hash } = new URL(oldURL);
  scrolled.set(hash, scrollY);
  if (!page.querySelector("[data-back]")) latest.set(studyShown(), hash);
  open();
});
addEventListener("pointerdown", ({ target }) => (isPressed = Boolean(target.closest("[data-plot]"))), true);
for (const end of ["pointerup", "pointercancel", "contextmenu"]) addEventListener(end, () => (isPressed = false), true);
addEventListener("click", ({ target }) => {
  if (target.matches("[data-back]")) target.hash = latest.get(studyShown()) ?? target.hash;
  if (!target.matches("[data-jumps]")) return;
  const destination = document.getElementById(target.dataset.jumps); // a link's # would change the page
  destination.focus({ preventScroll: true });
  destination.scrollIntoView();
});
onTokenChange(open);
onQueryChange(refresh);
listenForActions(hold);
open();
