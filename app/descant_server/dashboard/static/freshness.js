// Say how old the page is when the server fails, or takes long. A server that hangs gives no error.

const SLOW_MS = 5000;

const banner = document.getElementById("away");
let answeredAt, ticking, waiting;

function showAge() {
  const seconds = Math.round((Date.now() - answeredAt) / 1000);
  const age = seconds < 120 ? `${seconds} seconds` : `${Math.round(seconds / 60)} minutes`;
  banner.lastElementChild.textContent = answeredAt ? `What you see is ${age} old.` : "";
}

export function noteSilence() {
  banner.hidden = false;
  showAge();
  ticking ??= setInterval(showAge, 1000);
}

export function noteRequest() {
  waiting ??= setTimeout(noteSilence, SLOW_MS);
}

export function noteAnswer() {
  clearTimeout(waiting);
  clearInterval(ticking);
  [answeredAt, ticking, waiting, banner.hidden] = [Date.now(), undefined, undefined, true];
}
