import { byId, html } from './dom.js';

const MOST_SHOWN = 400;

/** One row for each silo: a filled chip was computed for this query, and a dashed one was reused. */
export function showRegions(stats) {
  byId('regions-note').textContent = stats ? `${stats.computed} computed (filled), ${stats.reused} reused (dashed)` : '';
  byId('regions').replaceChildren(...[...Map.groupBy(stats?.regions ?? [], (region) => region.silo)].map(([silo, regions]) =>
    html('div', { class: 'row' }, html('b', {}, `${silo} `),
      regions.sort((a, b) => b.computed - a.computed).slice(0, MOST_SHOWN).map(({ name, computed }) =>
        html('span', { class: computed ? 'region computed' : 'region', title: computed ? 'computed' : 'reused' }, name)),
      regions.length > MOST_SHOWN ? `and ${regions.length - MOST_SHOWN} more` : [])));
}
