// Columns, so that money flows from left to right. Whatever else belongs to a thing lies further from the middle.
import { HEIGHT, WIDTH } from "./look.js";

const [ROW, MONEY_GAP, LEVEL, GAP] = [HEIGHT + 10, 165, 112, 36];

function columnsOf(centre) {
  const places = new Map([[centre.id(), { column: 0 }]]);
  const columns = new Map([[0, [centre]]]);
  const waiting = [centre];
  for (const node of waiting) {
    const { column } = places.get(node.id());
    const paysFirst = (a, b) => (b.data("kind") === "paid") - (a.data("kind") === "paid");
    for (const edge of node.connectedEdges().toArray().sort(paysFirst)) {
      const isOutward = edge.source().same(node);
      const other = isOutward ? edge.target() : edge.source();
      if (places.has(other.id())) continue;
      const next = column + (column ? Math.sign(column) : edge.data("kind") === "paid" && !isOutward ? -1 : 1);
      places.set(other.id(), { column: next, parent: node.id(), isPaid: edge.data("kind") === "paid" });
      columns.set(next, [...(columns.get(next) ?? []), other]);
      waiting.push(other);
    }
  }
  return { places, columns };
}

export function arrange(cy, centre) {
  const { places, columns } = columnsOf(centre);
  const positions = new Map([[centre.id(), { x: 0, y: 0 }]]);
  for (const side of [-1, 1]) {
    let x = 0;
    for (let column = side; columns.has(column); column += side) {
      const nodes = columns.get(column).map((node) => ({ id: node.id(), ...places.get(node.id()) }));
      x += side * (WIDTH + (nodes.some((node) => node.isPaid) ? MONEY_GAP : GAP));
      // Each as near to its parent as the one above allows; then the column is moved back by the mean push.
      let [y, pushed] = [-Infinity, 0];
      for (const node of nodes) {
        const wanted = positions.get(node.parent).y;
        node.y = y = Math.max(wanted, y + ROW);
        pushed += (y - wanted) / nodes.length;
      }
      for (const node of nodes) positions.set(node.id, { x, y: node.y - pushed });
    }
  }
  cy.nodes().positions((node) => positions.get(node.id()));
  for (const edge of cy.edges()) edge.data("route", routeOf(edge));
}

// From side to side, and level for a stretch at its outer end, so that each amount has a row of its own.
function routeOf(edge) {
  const [from, to] = [edge.source().position(), edge.target().position()];
  const way = Math.sign(to.x - from.x) || 1;
  const shift = edge.parallelEdges().length > 1 ? -9 * way : 0;
  const [leave, enter] = [(way * WIDTH) / 2, ((from.x === to.x ? way : -way) * WIDTH) / 2];
  const [dx, dy] = [to.x + enter - from.x - leave, to.y - from.y];
  const outer = Math.abs(from.x) > Math.abs(to.x) ? "source" : "target";
  const level = way * (Math.abs(dx) > LEVEL ? LEVEL : GAP / 4);
  const [x, y] = outer === "source" || !dx ? [level, 0] : [dx - level, dy];
  const length = Math.hypot(dx, dy);
  return {
    outer,
    source: `${leave}px ${shift}px`,
    target: `${enter}px ${shift}px`,
    weight: (x * dx + y * dy) / length ** 2,
    distance: (y * dx - x * dy) / length,
  };
}
