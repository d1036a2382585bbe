import { byId } from './dom.js';

let running;

export async function call(path, options = {}) {
  const key = sessionStorage.getItem('key');
  const response = await fetch(`v1/${path}`, { ...options, headers: key ? { Authorization: `Bearer ${key}` } : {} });
  if (response.ok) return response;
  if (response.status === 401) byId('sign-in').hidden = false;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.detail ?? `The server answers ${response.status}.`);
}

export const get = async (path, options) => (await call(path, options)).json();

export const modelPath = () => `models/${encodeURIComponent(byId('model').value)}`;

/** A new query cancels the last, so that a slow answer never replaces a newer one. */
export function query(input, options) {
  running?.abort();
  running = new AbortController();
  const parameters = new URLSearchParams({ split: byId('split').value, regions: true, ...options });
  return get(`${modelPath()}/query?${parameters}`, { method: 'POST', body: JSON.stringify(input), signal: running.signal });
}
