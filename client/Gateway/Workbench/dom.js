export const byId = (id) => document.getElementById(id);

export const percent = (share) => `${(100 * share).toFixed(share > 0 && share < 0.095 ? 1 : 0)}%`;

/** Children that are strings become text nodes, so a user's text is never markup. */
function build(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith('on')) node.addEventListener(name.slice(2), value);
    else if (name === 'style') Object.entries(value).forEach(([property, text]) => node.style.setProperty(property, text));
    else node.setAttribute(name, value);
  }
  children.flat().forEach((child) => node.append(child));
  return node;
}

export const html = (tag, attributes = {}, ...children) => build(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  build(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);

/** Replaces a node's children, and gives the focus back to the one with the same data-key. */
export function redraw(parent, children) {
  const key = parent.contains(document.activeElement) ? document.activeElement.dataset.key : undefined;
  parent.replaceChildren(...children);
  if (key) [...parent.querySelectorAll('[data-key]')].find((node) => node.dataset.key === key)?.focus();
}

export const bar = (tag, name, share, attributes = {}) =>
  html(tag, { class: 'bar', title: name, style: { '--heat': Math.min(share, 1) }, ...attributes },
    html('span', {}, name), html('i'), html('span', {}, percent(share)));

export function showError(message) {
  byId('error').textContent = message ?? '';
  byId('error').hidden = !message;
}

/** Makes an event handler whose failure is shown on the page. */
export const guarded = (action) => async (event) => {
  if (event?.type === 'submit') event.preventDefault();
  try {
    showError(null);
    await action(event);
  } catch (failure) {
    if (failure.name !== 'AbortError') showError(failure.message);
  }
};
