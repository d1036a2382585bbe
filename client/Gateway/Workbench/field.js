import { get, modelPath, query } from './api.js';
import { bar, byId, guarded, html, redraw } from './dom.js';
import { drawGraph } from './graph.js';
import { showRegions } from './regions.js';

const PAGE = 60;
const MOST_STATES = 100;

let variables = [];
let nodes = [];
let marginals = {};
let shown = PAGE;
const observed = new Map();

export async function openField() {
  const outline = await get(`${modelPath()}/outline`);
  const graph = drawGraph(outline, byId('graph').clientWidth - 20, (name) => {
    byId('filter').value = name;
    drawVariables();
    byId('variables').querySelector('button')?.focus();
  });
  byId('graph').replaceChildren(graph.picture);
  [variables, nodes, marginals, shown, byId('filter').value] = [outline.variables, graph.nodes, {}, PAGE, ''];
  observed.clear();
  drawVariables();
  await infer();
}

export async function infer() {
  const result = await query(Object.fromEntries(observed), { task: 'z,marginals' });
  marginals = result.marginals ?? {};
  byId('field-note').textContent = result.message ?? `${variables.length} variables, log Z ${result.logZ.toFixed(3)}`;
  nodes.forEach((node, variable) => node.classList.toggle('seen', observed.has(variables[variable].name)));
  redraw(byId('observed'), [...observed].map(([name, state]) =>
    html('button', { class: 'require', title: 'Forget this', onclick: toggle(name, state) }, `${name} = ${state} ✕`)));
  showRegions(result.stats);
  drawVariables();
}

export function drawVariables() {
  const wanted = byId('filter').value.trim().toLowerCase();
  const isExact = ({ name }) => name.toLowerCase() === wanted;
  const found = variables.filter(({ name }) => name.toLowerCase().includes(wanted)).sort((a, b) => isExact(b) - isExact(a));
  const cards = found.slice(0, shown).map(({ name, states }) => html('fieldset', {}, html('legend', {}, name), states.slice(0, MOST_STATES).map((state) =>
    bar('button', state, marginalOf(name, state), { 'data-key': JSON.stringify([name, state]), 'aria-pressed': observed.get(name) === state, onclick: toggle(name, state) })),
  states.length > MOST_STATES ? `and ${states.length - MOST_STATES} more states` : []));
  const showMore = () => {
    shown += 5 * PAGE;
    drawVariables();
  };
  if (found.length > shown) cards.push(html('button', { 'data-key': 'more', onclick: showMore }, `Show more of the other ${found.length - shown}`));
  redraw(byId('variables'), cards);
}

/** A diagram gives only the probability of being true. */
function marginalOf(name, state) {
  const own = Object.hasOwn(marginals, name) ? marginals[name] : undefined;
  if (typeof own === 'number') return state === '1' ? own : 1 - own;
  return own?.[state] ?? 0;
}

const toggle = (name, state) => guarded(() => {
  if (observed.get(name) === state) observed.delete(name);
  else observed.set(name, state);
  return infer();
});
