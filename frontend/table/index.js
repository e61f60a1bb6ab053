import camunda from "camunda-dmn-moddle/resources/camunda.json";
import Modeler from "dmn-js/lib/Modeler";
import Viewer from "dmn-js/lib/NavigatedViewer";
import "dmn-js/dist/assets/diagram-js.css";
import "dmn-js/dist/assets/dmn-js-shared.css";
import "dmn-js/dist/assets/dmn-js-drd.css";
import "dmn-js/dist/assets/dmn-js-decision-table.css";
import "dmn-js/dist/assets/dmn-js-decision-table-controls.css";
import "dmn-js/dist/assets/dmn-js-literal-expression.css";
import "dmn-js/dist/assets/dmn-js-boxed-expression.css";
import "dmn-js/dist/assets/dmn-js-boxed-expression-controls.css";
import "dmn-js/dist/assets/dmn-font/css/dmn.css";
import { Button, html, Select, settleTyping } from "../editor/controls.js";
import { remarkOnLosses, start } from "../editor/session.js";
import { addLayout, asDmn13 } from "./opening.js";
import { headingOf, Panel } from "./panel.js";
import "./table.css";

const WORDS = { Annotations: "In words", Annotation: "In words", "Hit policy:": "Rows that count:" };
const translate = (text, values = {}) => (WORDS[text] ?? text).replace(/{(\w+)}/g, (all, name) => values[name] ?? all);

/** Where each id is: its decision, its row or column, and what to call it. */
function placesIn(definitions) {
  const places = new Map();
  for (const decision of definitions.drgElement ?? []) {
    const table = decision.decisionLogic;
    const note = (name, part, ...others) => [part, ...others].forEach((each) => each?.id && places.set(each.id, { decision, name, part }));
    note(decision.name || decision.id, decision, table, decision.variable);
    for (const column of [...(table?.input ?? []), ...(table?.output ?? [])]) {
      note(`Column ${headingOf(column)}`, column, column.inputExpression, column.inputValues, column.outputValues, column.defaultOutputEntry);
    }
    table?.rule?.forEach((rule, index) => note(`Row ${index + 1}`, rule, ...(rule.inputEntry ?? []), ...(rule.outputEntry ?? [])));
  }
  return places;
}

/** dmn-js gives every column one width. A tick needs far less, and wording more. */
function widthOf(texts) {
  const longest = Math.max(0, ...texts.map((text) => text?.length ?? 0));
  return longest > 60 ? "wide" : longest > 9 ? "medium" : "narrow";
}

const MOST_PINNED = 0.4;

/** However many columns of facts there are, the results stay in view. All or none, or one would hide another. */
function pinResults(canvas) {
  const headings = [...canvas.querySelectorAll("thead .output-cell")];
  const widths = headings.map((heading) => heading.getBoundingClientRect().width);
  const widthFrom = (place) => widths.slice(place).reduce((sum, width) => sum + width, 0);
  const fits = widthFrom(0) <= canvas.clientWidth * MOST_PINNED;
  canvas.style.setProperty("--pinned-width", fits ? widthFrom(0) : 0);
  for (const row of canvas.querySelectorAll(".tjs-table tr")) {
    headings.forEach(({ cellIndex }, place) => {
      row.cells[cellIndex]?.toggleAttribute("data-pinned", fits);
      row.cells[cellIndex]?.style.setProperty("--pinned-at", widthFrom(place + 1));
    });
  }
}

start(async (session) => {
  const facts = { getVariables: (known) => [...known, ...session.offers.facts.map(({ name, label }) => ({ name, detail: label }))] };
  const offering = {
    __init__: [["variableResolver", (resolver) => resolver.registerProvider(facts)]],
  };
  const manager = new (session.editable ? Modeler : Viewer)({
    container: session.canvas,
    moddleExtensions: { camunda },
    common: { debounceInput: false },
    drd: { drdRenderer: { defaultFillColor: "var(--cw-card)", defaultStrokeColor: "var(--cw-text)" } },
    decisionTable: { additionalModules: [{ translate: ["value", translate] }, ...(session.editable ? [offering] : [])] },
  });
  manager.on("viewer.created", ({ viewer }) =>
    viewer.on("commandStack.changed", ({ trigger }) => {
      if (trigger !== "clear") session.changed();
      queueMicrotask(draw);
    }),
  );

  const { warnings } = await manager.importXML(await asDmn13(session.text), { open: false });
  remarkOnLosses(session, warnings);
  const definitions = manager.getDefinitions();
  addLayout(definitions);

  let chosenId;
  let asked = new Set();
  const sheet = () => (manager.getActiveView()?.type === "decisionTable" ? manager.getActiveViewer().get("sheet").getRoot() : null);

  function choose(part) {
    if (part?.id !== chosenId) [chosenId, asked] = [part?.id, new Set()];
    draw();
  }

  function ask(columnId) {
    asked.add(columnId);
    draw();
  }

  function drawPanel(places) {
    const [viewer, root] = [manager.getActiveViewer(), sheet()];
    if (!root) return session.showPanel("none", [], html`<p class="cw-help">Choose a decision table, above, to edit its rows.</p>`);
    const chosen = [...root.rows, ...root.cols].find(({ id }) => id === chosenId);
    const ids = chosen ? [...places].filter(([, { part }]) => part === chosen.businessObject).map(([id]) => id) : [];
    session.showPanel(chosen ?? root, ids, html`<${Panel} ...${{ viewer, chosen, choose, asked, ask, select }} offers=${session.offers} />`);
  }

  function drawTools() {
    const views = manager.getViews();
    const history = (way) => () => manager.getActiveViewer().get("commandStack")[way]();
    const options = views.map((view, index) => [String(index), view.type === "drd" ? "How the decisions connect" : view.name || view.id]);
    const shown = String(views.findIndex(({ element }) => element === manager.getActiveView().element));
    session.showTools(html`
      ${views.length > 2 && html`<${Select} label="Decision" unseen value=${shown} options=${options} set=${(index) => open(views[index])} />`}
      ${sheet() && html`<${Button} label="All rows and settings" act=${choose} />`}
      ${session.editable && html`<${Button} label="Undo" act=${history("undo")} /><${Button} label="Redo" act=${history("redo")} />`}`);
  }

  /** In attributes that dmn-js leaves alone when it draws a cell again. */
  function mark(places = placesIn(definitions)) {
    const root = sheet();
    const findings = Map.groupBy(session.findings, ({ id }) => id);
    const ofPart = Map.groupBy(session.findings, ({ id }) => places.get(id)?.part.id);
    function flag(node, found) {
      if (found) Object.assign(node, { title: found.map(({ message }) => message).join("\n") }).dataset.finding = found[0].level;
      else if (node.dataset.finding) ["title", "data-finding"].forEach((name) => node.removeAttribute(name));
    }
    const ofDecision = Map.groupBy(session.findings, ({ id }) => places.get(id)?.decision.id);
    for (const node of session.canvas.querySelectorAll(".djs-shape")) flag(node, ofDecision.get(node.dataset.elementId));
    if (!root) return;
    session.canvas.querySelectorAll("thead :is(.input-cell, .output-cell)").forEach((node, place) => {
      const id = root.cols[place]?.id;
      Object.assign(node.dataset, { part: id, width: widthOf(root.rows.map((row) => row.cells[place]?.businessObject.text)) });
      node.toggleAttribute("data-chosen", id === chosenId);
      flag(node, ofPart.get(id));
    });
    session.canvas.querySelectorAll("tbody tr").forEach((node, place) => {
      const row = root.rows[place];
      if (!row) return;
      node.dataset.part = row.id;
      node.toggleAttribute("data-chosen", row.id === chosenId);
      flag(node.cells[0], ofPart.get(row.id));
      row.cells.forEach((cell, index) => node.cells[index + 1] && flag(node.cells[index + 1], findings.get(cell.id)));
    });
    pinResults(session.canvas);
  }

  function draw() {
    const places = placesIn(definitions);
    mark(places);
    drawPanel(places);
    drawTools();
  }

  async function open(view) {
    await manager.open(view);
    if (view.type === "drd") manager.getActiveViewer().get("canvas").zoom("fit-viewport", "auto");
    draw();
  }

  async function select(id) {
    const { decision, part } = placesIn(definitions).get(id);
    const view = manager.getView(decision) ?? manager.getViews()[0];
    if (view.element !== manager.getActiveView().element) await open(view);
    choose(part);
    const node = session.canvas.querySelector(`td[data-element-id="${CSS.escape(id)}"]:not(.annotation)`) ?? session.canvas.querySelector("tr[data-chosen] td, th[data-chosen]");
    node?.scrollIntoView({ block: "nearest", inline: "center" });
  }

  const views = manager.getViews();
  await open(views.find(({ id, type }) => id === session.verdict.key && type !== "drd") ?? views.find(({ type }) => type === "decisionTable") ?? views[0]);
  manager.on("views.changed", draw);
  // Long tables are drawn as they are scrolled.
  new MutationObserver((changes) => changes.some(({ target }) => target.matches("tbody, tr")) && mark()).observe(session.canvas, { childList: true, subtree: true });
  new ResizeObserver(() => pinResults(session.canvas)).observe(session.canvas);
  for (const type of ["pointerdown", "focusin"]) {
    session.canvas.addEventListener(type, ({ target }) => {
      settleTyping();
      const id = target.closest("[data-part]")?.dataset.part;
      if (id && id !== chosenId) choose({ id });
    }, true);
  }
  // Or dmn-js takes the focus back to its cell when the rows change.
  document.getElementById("editor-panel").addEventListener("focusin", () => sheet() && manager.getActiveViewer().get("selection", false)?.deselect());
  return {
    draw,
    select,
    content: async () => (await manager.saveXML({ format: true })).xml,
    nameOf: (id) => placesIn(definitions).get(id)?.name,
  };
});
