// Light or dark. This is no module, so that it runs before the page is first painted.
{
  const root = document.documentElement;
  const chosen = localStorage.getItem("descant theme");
  if (chosen) root.dataset.theme = chosen;

  document.addEventListener("click", (event) => {
    if (!event.target.closest("#theme")) return;
    const system = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
    root.dataset.theme = (root.dataset.theme ?? system) === "dark" ? "light" : "dark";
    if (root.dataset.theme === system) localStorage.removeItem("descant theme");
    else localStorage.setItem("descant theme", root.dataset.theme);
    dispatchEvent(new Event("themechange"));
  });
}
