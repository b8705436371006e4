// Buttons that copy their `data-copy`.

const CONFIRMING_MS = 1500;

function copyTheOldWay(text) {
  const fill = (event) => {
    event.clipboardData.setData("text/plain", text);
    event.preventDefault();
  };
  document.addEventListener("copy", fill, { once: true });
  document.execCommand("copy");
}

document.addEventListener("click", async ({ target }) => {
  if (!target.matches("[data-copy]") || target.textContent === "Copied") return;
  try {
    await navigator.clipboard.writeText(target.dataset.copy);
  } catch {
    copyTheOldWay(target.dataset.copy); // a page that came over plain HTTP has no `navigator.clipboard`
  }
  const label = target.textContent;
  target.textContent = "Copied";
  setTimeout(() => (target.textContent = label), CONFIRMING_MS);
});
