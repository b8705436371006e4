// What is on show stands after the # of the address, so a link or the back button brings it back.

const TYPING_MS = 250;

export function address() {
  const [, path, query] = location.hash.match(/^#?([^?]*)\??(.*)$/);
  return { path: path || "/", query: new URLSearchParams(query) };
}

/** A link may hold a name as it was typed, or encoded. */
function decoded(name) {
  try {
    return name.replace(/(%[\da-f]{2})+/gi, decodeURIComponent);
  } catch {
    return name;
  }
}

/** The part that makes up the page at this address, the query fields that it takes, and those that it always has. */
export function pageSource() {
  const { path } = address();
  if (path === "/compare") return { url: "ui/compare", uses: "study along scale" };
  const [, study, below = ""] = path.match(/^\/studies\/(.+?)(\/trials\/\d+|\/compare)?$/) ?? [];
  if (!study) return { url: "ui/studies", uses: "q sort page project creator study" };
  const uses = { "": "scale", "/compare": "trial" }[below];
  if (/^[\w-]+$/.test(study)) return { url: `ui/studies/${study}${below}`, uses };
  // In a path, a slash or a dot may be rewritten by the browser, a proxy or the router, even if it is encoded.
  return { url: `ui/studies/-${below}`, uses, fixed: [["name", decoded(study)]] };
}

function valuesOf(control, query) {
  if (control.type !== "checkbox") return control.value ? [control.value] : [];
  if ("toggles" in control.dataset) {
    const others = query.getAll(control.name).filter((value) => value !== control.value); // also on other pages
    return control.checked ? [...others, control.value] : others;
  }
  return [...document.getElementsByName(control.name)].filter((box) => box.checked).map((box) => box.value);
}

/**
 * A control with `data-query` sets the field of its name, and clears those that the attribute names.
 * It also writes down the control that `data-with` names, which a link would otherwise leave to the server's choice.
 */
export function onQueryChange(refresh) {
  let typing;
  const take = (control) => {
    const { path, query } = address();
    for (const name of control.dataset.query.split(" ")) query.delete(name);
    for (const each of [control, ...document.getElementsByName(control.dataset.with)]) {
      const values = valuesOf(each, query);
      query.delete(each.name);
      for (const value of values) query.append(each.name, value);
    }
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
    typing = setTimeout(refresh, ["search", "number"].includes(target.type) ? TYPING_MS : 0);
  });
}
