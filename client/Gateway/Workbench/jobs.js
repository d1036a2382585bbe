import { call, get, modelPath } from './api.js';
import { byId, guarded, html, redraw, showError } from './dom.js';

let timer;

export async function submitJob(file) {
  await call(`${modelPath()}/jobs?${new URLSearchParams({ file: file.name, task: byId('tasks').value })}`, { method: 'POST', body: file });
  await showJobs();
}

export async function showJobs() {
  const jobs = await get('jobs');
  redraw(byId('jobs'), jobs.reverse().map(row));
  clearTimeout(timer);
  timer = setTimeout(() => showJobs().catch((failure) => showError(failure.message)), jobs.some((job) => job.state === 'running') ? 1000 : 10_000);
}

function row(job) {
  const action = (name, run) => html('button', { 'data-key': `${name} ${job.id}`, onclick: guarded(() => run().then(showJobs)) }, name);
  const pace = job.secondsLeft ? `, ${Math.round(job.inputsPerSecond)}/s, ${Math.ceil(job.secondsLeft)} s left` : '';
  return html('tr', { title: job.id },
    html('td', {}, `${job.model}@${job.version}`),
    html('td', {}, html('progress', { value: job.done, max: job.inputs || 1, 'aria-label': 'Progress' })),
    html('td', {}, `${job.state}, ${job.done} of ${job.inputs}${pace}${job.errors ? `, ${job.errors} errors` : ''}${job.message ? `: ${job.message}` : ''}`),
    html('td', {}, job.iterations ? [] : action('Download', () => download(job.id)), job.state === 'running'
      ? action('Cancel', () => call(`jobs/${job.id}/cancel`, { method: 'POST' }))
      : action('Remove', async () => confirm('Remove this job and its results?') && call(`jobs/${job.id}`, { method: 'DELETE' }))));
}

/** A plain link could not carry the key. */
async function download(id) {
  const href = URL.createObjectURL(await (await call(`jobs/${id}/results`)).blob());
  html('a', { href, download: `${id}.jsonl` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
