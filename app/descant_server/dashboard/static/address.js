// What is on show stands after the # of the address, so a link or the back button brings it back.

const TYPING_MS = 250;

export function address() {
  const [path, query] = location.hash.slice(1).split("?");
  return { path: path || "/", query: new URLSearchParams(query) };
}

/** The part that makes up the page at this address, and the query fields that it takes. */
export function pageSource() {
  const [, study, trial] = address().path.match(/^\/studies\/([\w%-][\w%.-]*)(?:\/trials\/(\d+))?$/) ?? [];
  if (trial) return { url: `ui/studies/${study}/trials/${trial}`, uses: "" };
  return study ? { url: `ui/studies/${study}`, uses: "scale" } : { url: "ui/studies", uses: "q sort page" };
}

function valuesOf(control) {
  if (control.type !== "checkbox") return control.value ? [control.value] : [];
  return [...document.getElementsByName(control.name)].filter((box) => box.checked).map((box) => box.value);
}

/** A control with `data-query` sets the field of its name, and clears the one that the attribute names. */
export function onQueryChange(refresh) {
  let typing;
  const take = (control) => {
    const { path, query } = address();
    query.delete(control.name);
    query.delete(control.dataset.query);
    for (const value of valuesOf(control)) query.append(control.name, value);
    history.replaceState(null, "", `#${path}${query.size ? `?${query}` : ""}`);
  };
  document.addEventListener("click", ({ target }) => {
    if (!target.matches("button[data-query]")) return;
    take(target);
    refresh();
  });
  document.addEventListener("input", ({ target }) => {
    if (!target.matches("[data-query]")) return;
    take(target);
    clearTimeout(typing);
    typing = setTimeout(refresh, target.type === "search" ? TYPING_MS : 0);
  });
}
