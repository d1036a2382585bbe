import { query } from './api.js';
import { bar, byId, guarded, html, percent, redraw } from './dom.js';
import { showRegions } from './regions.js';
import { drawTree } from './tree.js';

const MOST_TOKENS_DRAWN = 150;
const MOST_TOKENS_BESIDE = 14;
const MOVES = { ArrowLeft: [-1, -1], ArrowRight: [1, 1], ArrowUp: [0, 1], ArrowDown: [0, -1] };

let tokens = [];
let conditions = [];
let spans = new Map();
let chosen;

const keyOf = (start, end) => `${start}-${end}`;
const phrase = ({ start, end }) => tokens.slice(start, end).join(' ');

export function openGrammar(name) {
  byId('sentence').value = name === 'example-english' ? 'she saw the comet with a telescope' : '';
  return startSentence();
}

export function startSentence() {
  [tokens, conditions, chosen] = [byId('sentence').value.split(/\s+/).filter(Boolean), [], undefined];
  return parse();
}

export async function parse() {
  const ofKind = (kind) => conditions.filter((one) => one.kind === kind).map(({ label, start, end }) => ({ label, start, end }));
  const result = tokens.length ? await query({ tokens, require: ofKind('require'), forbid: ofKind('forbid') }, { task: 'z,best,marginals' }) : {};
  spans = Map.groupBy((result.marginals ?? []).sort((a, b) => b.marginal - a.marginal), (span) => keyOf(span.start, span.end));
  const marginalOf = (label, start, end) => spans.get(keyOf(start, end))?.find((span) => span.label === label)?.marginal;
  byId('tree').replaceChildren(result.best ? drawTree(result.best.tree, tokens, marginalOf) : '');
  byId('tree').setAttribute('aria-label', result.best?.tree ?? 'No tree');
  byId('tree-note').textContent = result.message ?? (result.best ? `probability ${Math.exp(result.best.logWeight - result.logZ).toPrecision(3)}, log Z ${result.logZ.toFixed(3)}` : '');
  showRegions(result.stats);
  drawHeat();
  drawChoices();
}

function drawHeat() {
  const count = tokens.length;
  if (count > MOST_TOKENS_DRAWN) return byId('heat').replaceChildren(`The triangle is drawn for up to ${MOST_TOKENS_DRAWN} tokens.`);
  byId('heat').closest('.columns').classList.toggle('stacked', count > MOST_TOKENS_BESIDE);
  const cell = Math.max(9, Math.min(72, Math.floor((byId('heat').clientWidth - 10) / count) - 2));
  const cells = tokens.map((token, start) => html('span', { title: token, style: { 'grid-area': `${count + 1} / ${2 * start + 1} / auto / span 2` } }, token));
  for (let start = 0; start < count; start++) for (let end = start + 1; end <= count; end++) cells.push(drawCell(start, end));
  const style = { 'grid-template-columns': `repeat(${2 * count}, ${cell / 2 - 1}px)` };
  redraw(byId('heat'), [html('div', { class: `triangle${cell < 30 ? ' small' : ''}`, style, onkeydown: move }, cells)]);
}

function drawCell(start, end) {
  const [best] = spans.get(keyOf(start, end)) ?? [];
  const heat = Math.min(1, best?.marginal ?? 0);
  const isChosen = chosen?.start === start && chosen.end === end;
  return html('button', {
    'data-key': keyOf(start, end),
    'aria-pressed': isChosen,
    class: heat > 0.55 ? 'hot' : '',
    tabindex: isChosen || (!chosen && end === 1) ? 0 : -1,
    title: `${phrase({ start, end })}: ${best ? `${best.label} ${percent(best.marginal)}` : 'no label'}`,
    style: { '--heat': heat, 'grid-area': `${tokens.length + 1 - (end - start)} / ${start + end} / auto / span 2` },
    onclick: () => {
      chosen = { start, end };
      drawHeat();
      drawChoices();
    },
  }, best?.label ?? '');
}

function move(event) {
  if (!MOVES[event.key]) return;
  event.preventDefault();
  const [[start, end], [byStart, byEnd]] = [event.target.dataset.key.split('-').map(Number), MOVES[event.key]];
  const find = (...span) => event.currentTarget.querySelector(`[data-key="${keyOf(...span)}"]`);
  (find(start + byStart, end + byEnd) ?? (event.key === 'ArrowUp' ? find(start - 1, end) : null))?.focus();
}

function drawChoices() {
  const change = (next) => guarded(() => {
    conditions = next();
    return parse();
  });
  const others = (span) => conditions.filter((one) => one.label !== span.label || one.start !== span.start || one.end !== span.end);
  const offer = (span, kind) => html('button', { class: kind, 'data-key': `${kind} ${span.label}`, onclick: change(() => [...others(span), { ...span, kind }]) }, kind);
  const labels = chosen ? spans.get(keyOf(chosen.start, chosen.end)) ?? [] : [];
  redraw(byId('span'), !chosen ? [] : [
    html('p', {}, html('b', {}, phrase(chosen)), labels.length ? '' : ' has no label with a marginal of 0.1% or more.'),
    ...labels.slice(0, 8).map((span) => html('div', { class: 'row' }, bar('div', span.label, span.marginal), offer(span, 'require'), offer(span, 'forbid'))),
  ]);
  redraw(byId('conditions'), conditions.map((one) =>
    html('button', { class: one.kind, title: 'Remove this condition', onclick: change(() => others(one)) }, `${one.kind} ${one.label}: ${phrase(one)} ✕`)));
}
