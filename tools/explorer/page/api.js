// Calls the server, follows a slow call's progress, and cancels one that is not wanted any more.

/** @typedef {{stage: string, done: number, total: number, note: string}} Progress */

const token = new URLSearchParams(location.search).get('token');
// These are about all nodes or all periods, so several views share them.
const KEPT = new Set(['Alerts', 'Embed', 'Export', 'Inventory']);
/** @type {Map<string, any>} */
const kept = new Map();

export function forgetReplies() {
  kept.clear();
}

/**
 * @param {string} path
 * @param {RequestInit} options
 */
export async function send(path, options = {}) {
  const headers = {
    ...options.headers,
    Authorization: `Bearer ${token}`,
    'Content-Type': 'application/json'
  };
  const response = await fetch(path, {...options, headers}).catch((error) => {
    if (error.name === 'AbortError') throw error;
    throw new Error('roledb explore has stopped. Start it again, and open the new address.');
  });
  const reply = await response.json();
  if (!response.ok) throw new Error(reply.message);
  return reply;
}

/**
 * @template {keyof Replies} Name
 * @param {Name} operation
 * @param {object} request
 * @param {AbortSignal} signal
 * @param {(progress: Progress) => void} onProgress
 * @returns {Promise<Replies[Name]>}
 */
export async function call(operation, request, signal, onProgress = () => {}) {
  const body = JSON.stringify(request);
  if (kept.has(operation + body)) return kept.get(operation + body);
  const id = crypto.getRandomValues(new Uint32Array(2)).join('-');
  // Failures of these two show in the call itself.
  const cancel = () =>
      send(`/calls/${id}/cancel`, {method: 'POST', body: '', keepalive: true}).catch(() => {});
  const timer = setInterval(() => send(`/calls/${id}`, {signal}).then(onProgress, () => {}), 400);
  signal.addEventListener('abort', cancel);
  try {
    const reply =
        await send(`/api/${operation}`, {method: 'POST', body, signal, headers: {'X-Call': id}});
    if (KEPT.has(operation)) kept.set(operation + body, reply);
    return reply;
  } finally {
    clearInterval(timer);
    signal.removeEventListener('abort', cancel);
  }
}
