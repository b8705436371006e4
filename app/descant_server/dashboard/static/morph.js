// Bring an element in line with new HTML by changing only what differs, so that focus, selection and scroll stay.

const FILLED_ELSEWHERE = "[data-plot], [data-part], [data-server]";

const keyOf = (node) => `${node.nodeName} ${node.id ?? ""} ${node.dataset?.key ?? ""}`;

export function morph(element, html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  morphChildren(element, template.content);
}

function morphChildren(parent, model) {
  const present = Map.groupBy([...parent.childNodes], keyOf);
  const pairs = [...model.childNodes].map((wanted) => [present.get(keyOf(wanted))?.shift(), wanted]);
  for (const spare of [...present.values()].flat()) spare.remove();
  let next = parent.firstChild;
  for (const [node, wanted] of pairs) {
    // Moving an element would cost it its focus and scroll; white space makes way instead.
    while (node?.nodeType === Node.ELEMENT_NODE && next?.nodeType === Node.TEXT_NODE) {
      const blank = next;
      next = next.nextSibling;
      blank.remove();
    }
    if (node) morphNode(node, wanted);
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node ?? wanted, next);
  }
}

function morphNode(node, model) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== model.nodeValue) node.nodeValue = model.nodeValue;
    return;
  }
  if (node.matches("dialog[open], select:focus")) return;
  if (node.matches("[data-plot]")) model.classList.add("js-plotly-plot");
  if (node.matches("details")) model.open = node.open;
  for (const name of node.getAttributeNames()) if (!model.hasAttribute(name)) node.removeAttribute(name);
  for (const { name, value } of model.attributes) if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  if (node.type === "checkbox") node.checked = model.checked;
  if (!node.matches(FILLED_ELSEWHERE)) morphChildren(node, model);
}
