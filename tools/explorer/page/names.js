// Display names. All that one view asks for are fetched in one call, and appear when it returns.
import {call} from './api.js';
import {h, name, replace, shown, svg} from './dom.js';

/** @type {Map<string, Promise<string>>} */
const known = new Map();
/** @type {{ids: string[], names: Promise<Map<string, string>>}|null} */
let next = null;

export function forgetNames() {
  known.clear();
}

/** @param {string[]} nodes */
async function fetchNames(nodes) {
  await new Promise((resolve) => setTimeout(resolve));
  next = null;
  // Without names, the ids are still there.
  const reply = await call('NodeNames', {nodes}, new AbortController().signal).catch(() => null);
  return new Map((reply ? reply.names : []).map(({node, name}) => [node, name]));
}

/**
 * Empty if the node has none, or is named by its id.
 * @type {(id: string) => Promise<string>}
 */
export const displayName = (id) => {
  if (known.has(id)) return /** @type {Promise<string>} */ (known.get(id));
  if (!next) {
    /** @type {string[]} */
    const ids = [];
    next = {ids, names: fetchNames(ids)};
  }
  next.ids.push(id);
  const found = next.names.then((names) => names.get(id) !== id && names.get(id) || '');
  known.set(id, found);
  return found;
};

/**
 * The id, and then its name in parentheses.
 * @type {(id: string) => Child}
 */
export const idWithName = (id) => {
  const after = h('span', {class: 'display-name'});
  displayName(id).then((found) => found && replace(after, ' (', name(found), ')'));
  return [name(id), after];
};

/**
 * The same name, to follow an id in a drawing.
 * @type {(id: string) => SVGElement}
 */
export const drawnName = (id) => {
  const after = svg('tspan', {});
  displayName(id).then((found) => found && replace(after, ` (${shown(found, 18)})`));
  return after;
};
