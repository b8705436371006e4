// What the dialogs' forms show and send.

const fieldsOf = (form) => [...form.querySelectorAll("[data-parameter]")];
const jsonOf = (field) => (field.type === "number" ? JSON.stringify(field.valueAsNumber) : field.value);

/** Written by hand, because JavaScript cannot tell the choice 1.0 from the choice 1. */
export function pointJson(form) {
  const given = fieldsOf(form).filter((field) => field.value !== "" && !field.disabled);
  return `{${given.map((field) => `${JSON.stringify(field.dataset.parameter)}:${jsonOf(field)}`)}}`;
}

/** Only those that were changed, so that nobody else's change is undone. */
export function changedLimits(form) {
  const read = (field) => (field.type === "number" ? field.valueAsNumber : new Date(`${field.value}Z`).toISOString());
  const changed = [...form.querySelectorAll("[data-now]")].filter((field) => field.value !== field.dataset.now);
  return Object.fromEntries(changed.map((field) => [field.name, field.value ? read(field) : null]));
}

/** Hide the parameters that the others' values make inactive, and warn of a budget that is spent already. */
export function review(form) {
  const fields = new Map(fieldsOf(form).map((field) => [field.dataset.parameter, field]));
  const active = new Map();
  const allows = ([name, values]) => {
    const parent = fields.get(name);
    const chosen = parent.value === "" ? undefined : JSON.stringify(JSON.parse(jsonOf(parent)));
    return isActive(parent) && (chosen === undefined || values.some((value) => JSON.stringify(value) === chosen));
  };
  const isActive = (field) => {
    if (!active.has(field)) active.set(field, Object.entries(JSON.parse(field.dataset.when)).every(allows));
    return active.get(field);
  };
  for (const field of fields.values()) field.closest("label").hidden = field.disabled = !isActive(field);
  for (const field of form.querySelectorAll("[data-spent]")) {
    const isLowered = field.value !== field.dataset.now && field.valueAsNumber <= Number(field.dataset.spent);
    field.nextElementSibling.hidden = !isLowered;
  }
}

/** The API names a field by its path in a request, which means nothing in a form. */
export function complaint({ message, errors = [] }) {
  const named = ({ path, message }) => [path.findLast((step) => typeof step === "string"), message].filter(Boolean);
  return errors.length ? errors.map((error) => named(error).join(": ")).join(". ") : message;
}
