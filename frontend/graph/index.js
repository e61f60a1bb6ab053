// The picture around a payee, and the table of the same. People's text only ever goes into textContent or the canvas.
import cytoscape from "cytoscape";
import "./graph.css";
import { arrange } from "./layout.js";
import { KINDS, look } from "./look.js";

const MOST_NODES = 300;
const READABLE = 0.75;
const LINKS = { paid: "paid", holds: "holds", uses: "uses", has: "has the case" };

const root = document.querySelector("[data-graph]");
const part = (name) => root.querySelector(`[data-${name}]`);
const cy = cytoscape({ container: part("canvas"), style: look(root), minZoom: 0.2, maxZoom: 2, userZoomingEnabled: false, boxSelectionEnabled: false });
const expanded = new Set();
let centre;

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.filter(Boolean));
  return element;
}

function fit() {
  cy.resize().fit(undefined, 16);
  if (cy.zoom() > 1.1) cy.zoom(1.1).center();
}

function showDetails(node) {
  const { id, kind, label, note, tone, details, url, expand } = node.data();
  cy.nodes().difference(node).unselect();
  node.select();
  const pairs = details.map(([name, value]) => make("div", {}, make("dt", {}, name), make("dd", {}, value)));
  const onclick = () => load(node).then(() => part("details").focus({ preventScroll: true }));
  const parts = [
    make("div", {}, make("p", { className: "cw-help" }, KINDS[kind]), make("h3", {}, label)),
    note && make("span", { className: `cw-badge cw-${tone || "plain"}` }, note),
    make("dl", { className: "cw-figures" }, ...pairs),
    url && make("a", { className: "cw-button cw-primary", href: url }, "Open the case"),
    expand && !expanded.has(id) && make("button", { className: "cw-button cw-primary", onclick }, "Expand"),
  ];
  part("details").replaceChildren(...parts.filter(Boolean));
}

function cellOf(node) {
  const { kind, label, note } = node.data();
  const onclick = () => (showDetails(node), part("details").focus());
  const about = make("span", { className: "cw-muted" }, ` ${[KINDS[kind], note].filter(Boolean).join(", ")}`);
  return make("td", {}, make("button", { className: "cw-link", onclick }, label), about);
}

function rowOf(edge) {
  const link = make("td", {}, `${LINKS[edge.data("kind")]} ${edge.data("label")}`.trim());
  return make("tr", {}, cellOf(edge.source()), link, cellOf(edge.target()));
}

function add({ nodes, edges }) {
  for (const data of nodes) {
    const known = cy.getElementById(data.id);
    if (known.empty()) cy.add({ data });
    else if (data.note) known.data({ note: data.note, tone: data.tone });
  }
  for (const edge of edges) {
    const id = `${edge.source}-${edge.kind}-${edge.target}`;
    if (cy.getElementById(id).empty()) cy.add({ data: { id, ...edge } });
  }
}

async function fetchAround(node) {
  const address = new URL(root.dataset.graph, location.href);
  if (node) address.searchParams.set("expand", node.data("expand"));
  const answer = await fetch(address).then((reply) => reply.json()).catch(() => ({}));
  if (!answer.nodes) throw new Error(answer.detail ?? "The picture could not be loaded. Reload the page, and sign in if asked.");
  return answer;
}

async function load(node) {
  const status = part("status");
  const before = cy.elements().length;
  try {
    if (cy.nodes().length >= MOST_NODES) throw new Error("The picture is full. Reload the page to start again.");
    const answer = await fetchAround(node);
    add(answer);
    centre ??= cy.getElementById(answer.centre).addClass("centre");
    expanded.add(answer.centre);
  } catch (error) {
    status.className = "cw-notice cw-bad";
    status.textContent = error.message;
    return;
  }
  arrange(cy, centre);
  fit();
  if (node && cy.zoom() < READABLE) cy.zoom(READABLE).center(node.closedNeighborhood());
  part("links").replaceChildren(...cy.edges().map(rowOf));
  showDetails(node ?? centre);
  status.className = "cw-help";
  const news = cy.elements().length === before ? "Nothing more is linked to it. " : "";
  status.textContent = `${news}${cy.edges().length} links are shown. Arrows are money: the total, and in how many payments. Click for details, double-click to expand or open, and drag to move.`;
}

cy.on("tap", "node", ({ target }) => showDetails(target));
cy.on("dbltap", "node", ({ target }) => {
  if (target.data("url")) location.assign(target.data("url"));
  else if (target.data("expand")) load(target);
});
cy.on("mouseover mouseout", "node", ({ type }) => (part("canvas").style.cursor = type === "mouseover" ? "pointer" : ""));
part("fit").addEventListener("click", fit);
for (const button of root.querySelectorAll("[data-zoom]")) {
  const middle = () => ({ x: cy.width() / 2, y: cy.height() / 2 });
  button.addEventListener("click", () => cy.zoom({ level: cy.zoom() * button.dataset.zoom, renderedPosition: middle() }));
}
new MutationObserver(() => cy.style(look(root))).observe(document.documentElement, { attributeFilter: ["class"] });
new ResizeObserver(fit).observe(part("canvas"));
load();
