import Modeler from "bpmn-js/lib/Modeler";
import Viewer from "bpmn-js/lib/NavigatedViewer";
import camunda from "camunda-bpmn-moddle/resources/camunda.json";
import "bpmn-js/dist/assets/diagram-js.css";
import "bpmn-js/dist/assets/bpmn-js.css";
import "bpmn-js/dist/assets/bpmn-font/css/bpmn.css";
import { Button, html, settleTyping } from "../editor/controls.js";
import { remarkOnLosses, start } from "../editor/session.js";
import { hasLayout, laidOut } from "./layout.js";
import { Panel, titleOf } from "./panel.js";
import supported from "./supported.js";
import "./diagram.css";

const PALETTE_WIDTH = 110;
const READABLE_ZOOM = 0.8;

start(async (session) => {
  const modeler = new (session.editable ? Modeler : Viewer)({
    container: session.canvas,
    moddleExtensions: { camunda },
    additionalModules: session.editable ? [supported] : [],
    bpmnRenderer: { defaultFillColor: "var(--cw-card)", defaultStrokeColor: "var(--cw-text)" },
  });
  const [canvas, registry, selection, overlays, moddle] = ["canvas", "elementRegistry", "selection", "overlays", "moddle"].map((name) => modeler.get(name));

  const text = withCamundaPrefixFree(session.text);
  const { rootElement, warnings } = await moddle.fromXML(text);
  remarkOnLosses(session, warnings);
  const isNew = !hasLayout(rootElement);
  await modeler.importXML(isNew ? await laidOut(moddle, rootElement) : text);
  if (isNew) session.remarks.push("This file had no layout, so the editor made one.");

  const pools = () => registry.filter((element) => element.businessObject.processRef);
  const find = (id) => registry.get(id) ?? pools().find((pool) => pool.businessObject.processRef.id === id);

  /** A tall diagram is too small to read when it is all in view, so at first only its width is. */
  function fit(widthOnly) {
    canvas.resized();
    const { inner, outer } = canvas.viewbox();
    const left = session.editable ? PALETTE_WIDTH : 10;
    // The watermark has the bottom right corner.
    const scale = Math.min(1, (outer.width - left - 10) / inner.width, widthOnly ? 1 : (outer.height - 60) / inner.height);
    if (scale > 0) canvas.viewbox({ x: inner.x - left / scale, y: inner.y - 15 / scale, width: outer.width / scale, height: outer.height / scale });
  }

  function drawPanel() {
    const [chosen] = selection.get();
    const whole = pools().find((pool) => pool.businessObject.processRef.id === session.verdict.key) ?? canvas.getRootElement();
    const element = chosen?.labelTarget ?? chosen ?? whole;
    const ids = [element.businessObject.id, element.businessObject.processRef?.id];
    session.showPanel(element, ids, html`<${Panel} modeler=${modeler} element=${element} offers=${session.offers} />`);
  }

  function mark() {
    overlays.remove({ type: "finding" });
    for (const drawn of session.canvas.querySelectorAll("[data-finding]")) delete drawn.dataset.finding;
    for (const [element, found] of Map.groupBy(session.findings, ({ id }) => find(id))) {
      if (!element?.parent) continue;
      const badge = Object.assign(document.createElement("button"), { className: "cw-finding", textContent: "!", tabIndex: -1 });
      badge.title = found.map(({ message }) => message).join("\n");
      badge.dataset.level = registry.getGraphics(element).dataset.finding = found[0].level;
      badge.addEventListener("click", () => selection.select(element));
      overlays.add(element, "finding", { html: badge, position: badgePlace(element), scale: { min: 0.8 } });
    }
  }

  function select(id) {
    const element = find(id);
    canvas.setRootElement(canvas.findRoot(element));
    if (element.parent && !element.businessObject.processRef) {
      const { x, y, width = 0, height = 0 } = element.waypoints?.[element.waypoints.length >> 1] ?? element;
      canvas.zoom(Math.max(canvas.zoom(), READABLE_ZOOM));
      const view = canvas.viewbox();
      canvas.viewbox({ x: x + (width - view.width) / 2, y: y + (height - view.height) / 2, width: view.width, height: view.height });
    }
    selection.select(element.parent ? element : null);
  }

  const zoom = (steps) => () => modeler.get("zoomScroll").stepZoom(steps);
  const history = (way) => () => modeler.get("commandStack")[way]();
  session.showTools(html`
    ${session.editable && html`<${Button} label="Undo" act=${history("undo")} /><${Button} label="Redo" act=${history("redo")} />`}
    <${Button} sign="−" label="Zoom out" act=${zoom(-1)} /><${Button} sign="+" label="Zoom in" act=${zoom(1)} /><${Button} label="Fit" act=${fit} />`);

  fit(true);
  session.canvas.addEventListener("pointerdown", settleTyping, true);
  modeler.on(["selection.changed", "root.set", "commandStack.changed"], () => queueMicrotask(drawPanel));
  modeler.on("commandStack.changed", session.changed);
  return {
    isNew,
    select,
    finishTyping: () => modeler.get("directEditing").complete(),
    content: async () => (await modeler.saveXML({ format: true })).xml,
    nameOf: (id) => find(id) && titleOf(find(id).businessObject),
    draw() {
      mark();
      drawPanel();
    },
  };
});

/** Early Camunda files use this prefix for Activiti's settings, and bpmn-js could then not write them again. */
function withCamundaPrefixFree(text) {
  if (!/xmlns:camunda\s*=\s*["'](?!http:\/\/camunda\.org\/schema\/1\.0\/bpmn["'])/.test(text)) return text;
  const inTag = (tag) => tag.replace(/"[^"]*"|'[^']*'|\bcamunda(?=:|\s*=)/g, (found) => (found === "camunda" ? "camunda_early" : found));
  return text.replace(/<!\[CDATA\[.*?\]\]>|<\/?\w(?:"[^"]*"|'[^']*'|[^>"'])*>/gs, (found) => (found[1] === "!" ? found : inTag(found)));
}

/** An overlay counts from the corner of the element's box. An arrow's badge belongs on its last stretch, which it shares with no other. */
function badgePlace({ waypoints }) {
  if (!waypoints) return { top: -10, left: -10 };
  const [one, other] = waypoints.slice(-2);
  const along = (axis) => (one[axis] + other[axis]) / 2 - Math.min(...waypoints.map((point) => point[axis])) - 10;
  return { left: along("x"), top: along("y") };
}
