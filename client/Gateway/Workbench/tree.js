import { percent, svg } from './dom.js';

const ROW = 46;
const LETTER = 7.6;
const GAP = 14;

const plain = (text) => text.replaceAll('-LRB-', '(').replaceAll('-RRB-', ')');

/** Reads Penn brackets into nodes that know their depth and their span. */
function read(brackets, tokens) {
  const open = [{ children: [], depth: -1 }];
  let next = 0;
  for (const piece of brackets.match(/\([^ ()]*|\)|[^ ()]+/g)) {
    const parent = open.at(-1);
    const node = { children: [], depth: parent.depth + 1, start: next };
    if (piece === ')') open.pop().end = next;
    else if (piece[0] === '(') open.push(Object.assign(node, { label: piece.slice(1) }));
    else node.word = tokens[next++];
    if (piece !== ')') parent.children.push(node);
  }
  return open[0].children[0];
}

/** Draws a tree with each bracket's marginal under its label. */
export function drawTree(brackets, tokens, marginalOf) {
  const shapes = [];
  let [right, bottom] = [0, 0];
  const place = (node, least) => {
    const width = Math.max(least, LETTER * (node.word ?? node.label).length + GAP);
    const xs = node.children.map((child) => place(child, node.children.length === 1 ? width : 40));
    const x = xs.length ? (xs[0] + xs.at(-1)) / 2 : (right += width) - width / 2;
    const y = 16 + node.depth * ROW;
    bottom = Math.max(bottom, y);
    shapes.push(...xs.map((below) => svg('line', { x1: x, y1: y + 18, x2: below, y2: y + ROW - 13 })));
    shapes.push(svg('text', { x, y, class: node.word ? 'word' : 'label' }, node.word ?? node.label));
    const marginal = node.word ? undefined : marginalOf(plain(node.label), node.start, node.end) ?? marginalOf(node.label, node.start, node.end);
    if (marginal !== undefined) shapes.push(svg('text', { x, y: y + 13, class: marginal < 0.9 ? 'unsure' : 'sure' }, percent(marginal)));
    return x;
  };
  place(read(brackets, tokens), 40);
  return svg('svg', { width: right, height: bottom + 20 }, shapes);
}
