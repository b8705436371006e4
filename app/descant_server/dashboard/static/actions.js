// What the buttons do. Each action calls the public API, and returns a sentence that says what happened.
import { loadPart } from "./parts.js";
import { call } from "./server.js";

const TOAST_MS = 6000;

const send = (method, url, body = {}) => call(url, { method, body: JSON.stringify(body) });
const trials = (count) => `${count} ${count === 1 ? "trial" : "trials"}`;

/** Written by hand, because JavaScript cannot tell the choice 1.0 from the choice 1. */
function pointJson(form) {
  const given = [...form.querySelectorAll("[data-parameter]")].filter((field) => field.value !== "");
  const json = (field) => (field.type === "number" ? JSON.stringify(field.valueAsNumber) : field.value);
  return `{${given.map((field) => `${JSON.stringify(field.dataset.parameter)}:${json(field)}`)}}`;
}

const ACTIONS = {
  async pause(study) {
    await send("PATCH", study, { status: "paused" });
    return "Paused. Running trials may finish; no new one starts.";
  },
  async resume(study) {
    const { status, detail } = await send("PATCH", study, { status: "active" });
    return status === "active" ? "Resumed." : detail;
  },
  async budget(study, form) {
    const fields = [...form.querySelectorAll("input")].map((field) => [field.name, field.value ? field.valueAsNumber : null]);
    const { max_trials, max_cost, cost_unit } = await send("PATCH", study, Object.fromEntries(fields));
    const limits = [max_trials !== null && trials(max_trials), max_cost !== null && `${max_cost} ${cost_unit}`].filter(Boolean);
    return limits.length ? `The budget is ${limits.join(" and ")} now.` : "The budget has no limit now.";
  },
  async retry(study) {
    const { counts } = await send("PATCH", study, { retry_failed: true });
    return counts.failed ? "Imported failures stay; any other is queued again." : "The failed trials are queued again.";
  },
  async enqueue(study, form) {
    const body = `{"trials":[{"params":${pointJson(form)},"repeat":${form.elements.repeat.checked}}]}`;
    const [{ number, state }] = (await call(`${study}/trials`, { method: "POST", body })).trials;
    return state === "queued" ? `Queued as trial ${number}.` : `The study knows this point: trial ${number}, ${state}.`;
  },
  async certify(study) {
    const { length } = (await send("POST", `${study}/certify`)).trials;
    return length ? `The certificate needs ${trials(length)}; workers take them first.` : "The poll is complete already.";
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

async function openDialog(button) {
  const dialog = document.getElementById(button.dataset.opens);
  const fields = dialog.querySelector("[data-on-opening]");
  dialog.querySelector("form").reset();
  dialog.querySelector(".problem").replaceChildren();
  dialog.showModal();
  if (!fields) return;
  await loadPart(fields, { url: fields.dataset.onOpening });
  fields.querySelector("input, select").focus();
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

  async function act(source) {
    if (busy.has(source)) return; // a double click acts once
    busy.add(source);
    await hold(async () => {
      try {
        toast(await ACTIONS[source.dataset.action](studyUrl(source), source));
        source.closest("dialog")?.close();
      } catch (error) {
        if (source.matches("form")) source.querySelector(".problem").textContent = error.message;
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
  document.addEventListener("click", ({ target }) => {
    const complain = (error) => toast(error.message);
    if (target.matches("button[data-action]")) act(target);
    else if (target.matches("[data-opens]")) openDialog(target).catch(complain);
    else if (target.matches("[data-closes]")) target.closest("dialog").close();
    else if (target.matches("[data-download]")) download(target).catch(complain);
  });
}
