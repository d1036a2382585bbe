import { svg } from './dom.js';

const MOST_NAMED = 120;
const MOST_DRAWN = 3000;
const MOST_EDGES = 6000;

/** A term's last variable is its child, as in a Bayesian network. Each variable goes one row below its lowest parent. */
function rowsOf(count, parents) {
  const depths = new Array(count).fill(0);
  for (let round = 0, moved = true; moved && round < 40; round++) {
    moved = false;
    parents.forEach((own, child) => own.forEach((parent) => {
      if (depths[child] > depths[parent] || depths[parent] >= 60) return;
      [depths[child], moved] = [depths[parent] + 1, true];
    }));
  }
  return [...Map.groupBy(depths.keys(), (variable) => depths[variable])].sort(([a], [b]) => a - b).map(([, row]) => row);
}

/** Draws the graph, and returns it with each variable's node. */
export function drawGraph({ variables, scopes }, width, onPick) {
  if (variables.length > MOST_DRAWN) return { picture: `The graph is drawn for up to ${MOST_DRAWN} variables.`, nodes: [] };
  const parents = variables.map(() => []);
  scopes.forEach((scope) => parents[scope.at(-1)]?.push(...scope.slice(0, -1)));
  const isNamed = variables.length <= MOST_NAMED;
  const sizeOf = (variable) => (isNamed ? 7.4 * Math.min(variables[variable].name.length, 24) + 16 : 8);
  const [gap, rowHeight, height] = isNamed ? [14, 72, 24] : [3, 22, 8];
  const places = [];
  let y = height;
  for (const row of rowsOf(variables.length, parents)) {
    // Variables go under the middle of their parents, and a row that is too long wraps.
    const middle = (variable) => parents[variable].reduce((sum, parent) => sum + (places[parent]?.x ?? 0), 0) / (parents[variable].length || 1);
    row.sort((a, b) => middle(a) - middle(b));
    while (row.length) {
      let used = 0;
      const line = row.splice(0, Math.max(1, row.filter((variable) => (used += sizeOf(variable) + gap) <= width).length));
      const spare = (width - line.reduce((sum, variable) => sum + sizeOf(variable), 0)) / (line.length + 1);
      let x = 0;
      line.forEach((variable) => (places[variable] = { x: (x += spare + sizeOf(variable)) - sizeOf(variable) / 2, y }));
      y += rowHeight;
    }
  }

  const edges = parents.flatMap((own, child) => own.map((parent) => [places[parent], places[child]])).slice(0, MOST_EDGES)
    .map(([from, to]) => svg('line', { x1: from.x, y1: from.y + height / 2, x2: to.x, y2: to.y - height / 2, 'stroke-width': isNamed ? 1 : 0.3 }));
  const nodes = variables.map(({ name }, variable) => svg('g', { class: 'node', transform: `translate(${places[variable].x} ${places[variable].y})`, onclick: () => onPick(name) },
    svg('title', {}, name),
    svg('rect', { x: -sizeOf(variable) / 2, y: -height / 2, width: sizeOf(variable), height, rx: height / 2 }),
    isNamed ? svg('text', { y: 4 }, name.slice(0, 24)) : []));
  return { picture: svg('svg', { width, height: y - rowHeight + height }, edges, nodes), nodes };
}
