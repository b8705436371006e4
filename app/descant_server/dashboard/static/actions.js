// What the buttons do. Each action calls the public API, and returns a sentence that says what happened.
import { changedLimits, complaint, pointJson, review } from "./forms.js";
import { loadPart } from "./parts.js";
import { call } from "./server.js";

const TOAST_MS = 6000;
const DOUBLE_TAP_MS = 500;

const unanswered = new Map(); // by request: its id, which it keeps when it is sent again after an outage

/** `fields` are the members of a JSON object. */
async function sendOnce(method, url, fields) {
  const request = `${url} ${fields}`;
  if (!unanswered.has(request)) unanswered.set(request, crypto.getRandomValues(new Uint32Array(4)).join("-"));
  const body = `{${[fields, `"request_id":"${unanswered.get(request)}"`].filter(Boolean)}}`;
  const answer = await call(url, { method, body });
  unanswered.delete(request);
  return answer;
}

const send = (method, url, body = {}) => call(url, { method, body: JSON.stringify(body) });
const members = (object) => JSON.stringify(object).slice(1, -1);
const trials = (count) => `${count} ${count === 1 ? "trial" : "trials"}`;
const pickOf = (form) => (form.dataset.number ? Number(form.dataset.number) : undefined);

const ACTIONS = {
  async pause(study) {
    await send("PATCH", study, { status: "paused" });
    return "Paused. Running trials may finish; no new one starts.";
  },
  async resume(study) {
    const { status, detail } = await send("PATCH", study, { status: "active" });
    return status === "active" ? "Resumed." : detail;
  },
  async limits(study, form) {
    const { status } = await send("PATCH", study, changedLimits(form));
    return `Saved. The study is ${status}.`;
  },
  async retry(study) {
    const { counts } = await sendOnce("PATCH", study, members({ retry_failed: true }));
    return counts.failed ? "Imported failures stay; any other is queued again." : "The failed trials are queued again.";
  },
  async enqueue(study, form) {
    if (!form.querySelector("[data-parameter]")) throw new Error("The fields could not be loaded; open this again.");
    const fields = `"trials":[{"params":${pointJson(form)},"repeat":${form.elements.repeat.checked}}]`;
    const [{ number, state }] = (await sendOnce("POST", `${study}/trials`, fields)).trials;
    if (state !== "queued") return `The study knows this point: trial ${number}, ${state}.`;
    const { status = "active" } = await call(study).catch(() => ({}));
    return `Queued as trial ${number}${status === "active" ? "" : `, but not trained while the study is ${status}`}.`;
  },
  async certify(study, form) {
    const { length } = (await sendOnce("POST", `${study}/certify`, members({ number: pickOf(form) }))).trials;
    return length ? `The certificate needs ${trials(length)}; workers take them first.` : "The poll is complete already.";
  },
  async confirm(study, form) {
    const { top, repeats } = form.elements;
    const points = pickOf(form) === undefined ? { top: top.valueAsNumber } : { numbers: [pickOf(form)] };
    const fields = members({ ...points, repeats: repeats.valueAsNumber });
    const { length } = (await sendOnce("POST", `${study}/confirm`, fields)).trials;
    return length ? `Confirming takes ${trials(length)}; workers take them first.` : "They have that many seeds already.";
  },
  async invalidate(study, form) {
    const { trial } = form.closest("[data-trial]").dataset;
    await send("POST", `${study}/trials/${trial}/invalidate`, { retry: form.elements.retry.checked });
    return `Trial ${trial} is invalid now.`;
  },
  async delete(study) {
    await call(study, { method: "DELETE", as: "text" });
    location.hash = "/";
    return "The study is deleted.";
  },
};

let fading;

function toast(text) {
  const place = document.getElementById("toast");
  place.textContent = text;
  clearTimeout(fading);
  fading = setTimeout(() => place.replaceChildren(), TOAST_MS);
}

const studyUrl = (element) => `v1/studies/${element.closest("[data-study]").dataset.study}`;

/** A button's `data-number` is the trial that its dialog is about. */
async function openDialog(button) {
  const form = document.getElementById(button.dataset.opens).querySelector("form");
  const [fields, problem] = [form.querySelector("[data-on-opening]"), form.querySelector(".problem")];
  form.reset();
  form.dataset.number = button.dataset.number ?? "";
  for (const field of form.querySelectorAll("[data-without-number]")) field.hidden = Boolean(form.dataset.number);
  problem.replaceChildren();
  review(form);
  form.closest("dialog").showModal();
  if (!fields) return;
  try {
    await loadPart(fields, { url: fields.dataset.onOpening });
    review(form);
    fields.querySelector(":is(input, select):enabled")?.focus();
  } catch (error) {
    problem.textContent = error.message;
  }
}

async function download(button) {
  const format = button.dataset.download;
  toast("Preparing the file…");
  const file = await call(`${studyUrl(button)}/export?format=${format}`, { as: "blob" });
  const link = document.createElement("a");
  [link.href, link.download] = [URL.createObjectURL(file), `${button.closest("[data-study]").dataset.name}.${format}`];
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  toast("The file is ready.");
}

/** `hold` runs a change while the page's updates wait, and brings the page up to date afterwards. */
export function listenForActions(hold) {
  const busy = new Set();
  let clickedAt = -Infinity;

  async function act(source) {
    if (busy.has(source)) return;
    busy.add(source);
    await hold(async () => {
      try {
        toast(await ACTIONS[source.dataset.action](studyUrl(source), source));
        source.closest("dialog")?.close();
      } catch (error) {
        if (source.matches("form")) source.querySelector(".problem").textContent = complaint(error);
        else toast(error.message);
      }
      busy.delete(source);
    });
  }

  document.addEventListener("submit", (event) => {
    if (!event.target.matches("[data-action]")) return;
    event.preventDefault();
    act(event.target);
  });
  document.addEventListener("input", ({ target }) => target.form?.matches("[data-action]") && review(target.form));
  document.addEventListener("click", ({ target, detail: clicks, timeStamp }) => {
    const complain = (error) => toast(error.message);
    if (target.matches("button[data-action]")) {
      // By a double click's second half, Pause may have become Resume.
      const isSecond = clicks > 1 || (clicks === 1 && timeStamp - clickedAt < DOUBLE_TAP_MS);
      clickedAt = clicks ? timeStamp : clickedAt;
      if (!isSecond) act(target);
    } else if (target.matches("[data-opens]")) openDialog(target).catch(complain);
    else if (target.matches("[data-closes]")) target.closest("dialog").close();
    else if (target.matches("[data-download]")) download(target).catch(complain);
  });
}
