// Draw the server's figures in the page's colours.
import { listenForBrushes, withBrushes } from "./brush.js";

const drawn = new Map(); // by element: its figure as text, since Plotly changes the objects that it is given
const newest = new WeakMap(); // by part: the figures that it is to show
const isTouched = matchMedia("(pointer: coarse)").matches;
const CONFIG = {
  displaylogo: false,
  showSendToCloud: false,
  showTips: false,
  doubleClickDelay: 300,
  displayModeBar: isTouched ? false : "hover",
  modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
};

const plotlyLoaded = new Promise((resolve) => {
  if (window.Plotly) resolve();
  else document.getElementById("plotly").addEventListener("load", resolve);
});

const resizing = new ResizeObserver((entries) => {
  for (const { target } of entries) {
    const svg = target.querySelector(".main-svg");
    const fits = svg?.clientWidth === target.clientWidth && svg.clientHeight === target.clientHeight;
    if (svg && target.clientWidth && !fits) Plotly.Plots.resize(target);
  }
});

function template() {
  const card = getComputedStyle(document.querySelector(".card"));
  const muted = getComputedStyle(document.querySelector(".muted")).color;
  const axis = { gridcolor: card.borderTopColor, linecolor: card.borderTopColor };
  return {
    layout: {
      paper_bgcolor: card.backgroundColor,
      plot_bgcolor: card.backgroundColor,
      font: { family: card.fontFamily, size: 12, color: muted },
      xaxis: { ...axis, showline: true },
      yaxis: axis,
      dragmode: isTouched ? false : "zoom", // a finger must be able to scroll past a plot
      hoverlabel: { bgcolor: card.backgroundColor, bordercolor: muted, font: { color: card.color }, align: "left" },
      modebar: { bgcolor: card.backgroundColor, color: muted, activecolor: card.color },
    },
  };
}

function paint(element) {
  const figure = JSON.parse(drawn.get(element));
  const { data, layout } = figure.layout.meta?.axes && !isTouched ? withBrushes(element, figure) : figure;
  return Plotly.react(element, data, { ...layout, template: template() }, CONFIG);
}

function listen(element) {
  resizing.observe(element);
  if (element.layout.meta?.axes) listenForBrushes(element, () => paint(element));
  let leaving; // a click opens its trial, unless it turns out to be half of a double click
  element.on("plotly_click", ({ points: [{ customdata: trial }] }) => {
    const study = element.closest("[data-study]")?.dataset.study;
    if (!study || trial === undefined || isTouched) return;
    clearTimeout(leaving);
    leaving = setTimeout(() => (location.hash = `/studies/${study}/trials/${trial}`), CONFIG.doubleClickDelay);
  });
  element.on("plotly_doubleclick", () => clearTimeout(leaving));
}

function dropRemoved() {
  for (const element of [...drawn.keys()].filter((element) => !element.isConnected)) {
    resizing.unobserve(element);
    Plotly.purge(element);
    drawn.delete(element);
  }
}

/** Draw each figure whose place is inside `root`, unless it is there already. */
export async function drawPlots(root, figures) {
  dropRemoved();
  newest.set(root, figures);
  for (const element of root.querySelectorAll("[data-plot]")) {
    const text = JSON.stringify(figures[element.dataset.plot]);
    if (text === undefined || text === drawn.get(element)) continue;
    await plotlyLoaded;
    await new Promise((resolve) => setTimeout(resolve)); // input is answered between plots
    if (!element.isConnected || newest.get(root) !== figures) return;
    // Plotly would zoom out to the ranges that it was first given, which other axes may not even reach.
    const isNew = element.layout?.uirevision !== figures[element.dataset.plot].layout.uirevision;
    if (isNew) Plotly.purge(element);
    drawn.set(element, text);
    await paint(element);
    if (isNew) listen(element);
  }
}

function repaintAll() {
  dropRemoved();
  for (const element of drawn.keys()) paint(element);
}

addEventListener("themechange", repaintAll);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaintAll);
