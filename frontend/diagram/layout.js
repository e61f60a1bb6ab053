// A picture for a file that has none.
import { layoutProcess } from "bpmn-auto-layout";

const [LEFT, MARGIN, ROW_GAP] = [100, 30, 50];
const middle = ({ x, y, width, height }) => ({ x: x + width / 2, y: y + height / 2 });
const leaves = (set) => (set?.lanes ?? []).flatMap((lane) => (lane.childLaneSet?.lanes?.length ? leaves(lane.childLaneSet) : [lane]));

export const hasLayout = (definitions) => definitions.diagrams?.some((diagram) => diagram.plane?.planeElement?.length);

/** bpmn-auto-layout follows each step's own list of arrows, which a file need not have. */
function listArrows(container) {
  for (const each of container.flowElements ?? []) {
    for (const list of each.sourceRef && each.targetRef ? [each.sourceRef.get("outgoing"), each.targetRef.get("incoming")] : []) {
      if (!list.includes(each)) list.push(each);
    }
    listArrows(each);
  }
}

export async function laidOut(moddle, definitions) {
  // It draws the first process.
  const rank = (each) => (each.flowElements?.length ? 1 + Boolean(each.isExecutable) : 0);
  definitions.get("rootElements").sort((one, other) => rank(other) - rank(one)).forEach(listArrows);
  const { rootElement } = await moddle.fromXML(await layoutProcess((await moddle.toXML(definitions)).xml));
  const plane = rootElement.diagrams?.[0]?.plane;
  if (plane) drawLanes(moddle, rootElement, plane);
  return (await moddle.toXML(rootElement)).xml;
}

/** It draws no lanes, but they say who gets a task. So each lane becomes a band, with the rows that its steps are in. */
function drawLanes(moddle, definitions, plane) {
  const process = plane.bpmnElement;
  const lanes = leaves(process.laneSets?.[0]);
  if (!lanes.length) return;
  const bounds = new Map(plane.planeElement.filter((each) => each.bounds).map((shape) => [shape.bpmnElement, shape.bounds]));
  const steps = [...bounds.keys()];
  const laneOf = (step) => lanes.find((lane) => lane.flowNodeRef?.includes(step)) ?? lanes[0];
  const right = Math.max(...[...bounds.values()].map(({ x, width }) => x + width)) + LEFT + 2 * MARGIN;
  const frames = [];
  const frame = (bpmnElement, x, y, height) =>
    moddle.create("bpmndi:BPMNShape", { id: `${bpmnElement.id}_di`, bpmnElement, isHorizontal: true, bounds: moddle.create("dc:Bounds", { x, y, height, width: right - x }) });

  let top = 0;
  for (const lane of lanes) {
    const own = steps.filter((step) => !step.attachedToRef && laneOf(step) === lane);
    const rows = Map.groupBy(own, (step) => middle(bounds.get(step)).y);
    let bottom = top + MARGIN;
    for (const [y, row] of [...rows].sort(([one], [other]) => one - other)) {
      const height = Math.max(...row.map((step) => bounds.get(step).height));
      for (const step of steps.filter((each) => row.includes(each.attachedToRef ?? each))) {
        bounds.get(step).x += LEFT;
        bounds.get(step).y += bottom + height / 2 - y;
      }
      bottom += height + ROW_GAP;
    }
    bottom = Math.max(bottom, top + 4 * MARGIN);
    frames.push(frame(lane, MARGIN, top, bottom - top));
    top = bottom;
  }
  for (const edge of plane.planeElement.filter((each) => each.waypoint)) {
    const [from, to] = [edge.bpmnElement.sourceRef, edge.bpmnElement.targetRef].map((step) => bounds.get(step));
    edge.waypoint = route(from, to).map(([x, y]) => moddle.create("dc:Point", { x, y }));
  }
  const pool = definitions.rootElements.flatMap((each) => each.participants ?? []).find((each) => each.processRef === process);
  if (pool) {
    plane.bpmnElement = pool.$parent;
    frames.unshift(frame(pool, 0, 0, top));
  }
  plane.planeElement.unshift(...frames);
}

function route(from, to) {
  const [start, end] = [middle(from), middle(to)];
  if (to.x > from.x + from.width) {
    const turn = to.x - MARGIN / 2;
    return [[from.x + from.width, start.y], ...(start.y === end.y ? [] : [[turn, start.y], [turn, end.y]]), [to.x, end.y]];
  }
  const below = Math.max(from.y + from.height, to.y + to.height) + MARGIN;
  return [[start.x, from.y + from.height], [start.x, below], [end.x, below], [end.x, to.y + to.height]];
}
