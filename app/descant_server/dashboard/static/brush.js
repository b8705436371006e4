// Pick lines in parallel coordinates by dragging a box over an axis.

const brushed = new WeakMap(); // by element: the axes that it shows, and each brushed axis's range

function brushesOf(element, layout) {
  if (brushed.get(element)?.axes !== layout.uirevision) {
    brushed.set(element, { axes: layout.uirevision, ranges: new Map() });
  }
  return brushed.get(element).ranges;
}

/** The figure with the brushes drawn in, and the lines that miss one of them taken out. */
export function withBrushes(element, { data, layout }) {
  const ranges = [...brushesOf(element, layout)];
  const stride = layout.meta.axes + 1; // a point on each axis, then a gap
  const passes = (y, first) => ranges.every(([axis, [low, high]]) => low <= y[first + axis] && y[first + axis] <= high);
  const picked = (y) => y.map((height, index) => (passes(y, index - (index % stride)) ? height : null));
  const shapes = ranges.map(([axis, [y0, y1]]) => {
    return { type: "rect", x0: axis - 0.04, x1: axis + 0.04, y0, y1, fillcolor: "#8b93a766", line: { width: 0 } };
  });
  return {
    data: data.map((trace) => ({ ...trace, selectedpoints: null, y: trace.mode === "lines" ? picked(trace.y) : trace.y })),
    layout: { ...layout, shapes, dragmode: "select", selections: [], selectionrevision: Math.random() },
  };
}

export function listenForBrushes(element, repaint) {
  const clear = () => {
    brushesOf(element, element.layout).clear();
    setTimeout(repaint);
  };
  element.closest(".card").querySelector("[data-clears-brushes]").onclick = clear;
  element.on("plotly_doubleclick", clear);
  element.on("plotly_deselect", clear);
  element.on("plotly_selected", (selection) => {
    if (!selection?.range) return;
    const [left, right] = selection.range.x;
    const nearest = Math.max(0, Math.min(Math.round((left + right) / 2), element.layout.meta.axes - 1));
    brushesOf(element, element.layout).set(nearest, selection.range.y.toSorted((a, b) => a - b));
    setTimeout(repaint);
  });
}
