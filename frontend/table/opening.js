// dmn-js reads only DMN 1.3, and shows only the decisions that have a place in the picture.
import { migrateDiagram } from "@bpmn-io/dmn-migrate";

const [WIDTH, HEIGHT, GAP] = [180, 80, 60];

export async function asDmn13(text) {
  const migrated = text.includes("/DMN/20151101/dmn.xsd") ? await migrateDiagram(text) : text;
  // The later versions only add kinds of expression, so their names for the vocabulary can be swapped.
  return migrated.replace(
    /(xmlns(?::[\w.-]+)?\s*=\s*["'])https?:\/\/www\.omg\.org\/spec\/DMN\/\d{8}\/(MODEL|DMNDI|dmn11\.xsd)\/?(?=["'])/g,
    (all, start, part) => `${start}https://www.omg.org/spec/DMN/20191111/${part === "DMNDI" ? part : "MODEL"}/`,
  );
}

/** Put each decision above those that it needs. */
export function addLayout(definitions) {
  const parts = definitions.drgElement ?? [];
  if (definitions.dmnDI?.diagrams?.[0]?.diagramElements?.length) return;
  const make = (type, values) => definitions.$model.create(type, values);
  const needs = (part) =>
    [...(part.informationRequirement ?? []), ...(part.knowledgeRequirement ?? [])].flatMap((link) => {
      const href = (link.requiredDecision ?? link.requiredInput ?? link.requiredKnowledge)?.href;
      return parts.filter((each) => `#${each.id}` === href).map((source) => ({ link, source }));
    });
  const depths = new Map();
  function depth(part) {
    if (!depths.has(part)) {
      depths.set(part, 0);
      depths.set(part, Math.max(-1, ...needs(part).map(({ source }) => depth(source))) + 1);
    }
    return depths.get(part);
  }
  const places = new Map();
  for (const [level, row] of Map.groupBy(parts.filter((part) => part.id), depth)) {
    row.forEach((part, index) => places.set(part, { x: index * (WIDTH + GAP), y: -level * (HEIGHT + GAP) }));
  }
  const point = (part, down) => make("dc:Point", { x: places.get(part).x + WIDTH / 2, y: places.get(part).y + down });
  const diagramElements = [...places].flatMap(([part, place]) => [
    make("dmndi:DMNShape", { dmnElementRef: part, bounds: make("dc:Bounds", { ...place, width: WIDTH, height: HEIGHT }) }),
    ...needs(part).filter(({ link }) => link.id).map(({ link, source }) => make("dmndi:DMNEdge", { dmnElementRef: link, waypoint: [point(source, 0), point(part, HEIGHT)] })),
  ]);
  definitions.dmnDI = make("dmndi:DMNDI", { diagrams: [make("dmndi:DMNDiagram", { diagramElements })] });
}
