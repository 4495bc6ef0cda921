// Each view has its own address: #view?name=value.
import {h, picker} from './dom.js';
import {idWithName} from './names.js';

export function currentRoute() {
  const [, view, query] = /^#?([^?]*)\??(.*)$/s.exec(location.hash) || ['', '', ''];
  return {view, params: Object.fromEntries(new URLSearchParams(query))};
}

/** @type {(view: string, params?: Record<string, string|undefined>) => string} */
export const address = (view, params = {}) => {
  const query = new URLSearchParams();
  for (const [key, value] of Object.entries(params)) {
    if (value) query.set(key, value);
  }
  return `#${view}${String(query) && '?'}${query}`;
};

/**
 * Goes to the same view with these parameters changed.
 * @param {Record<string, string>} changes
 */
export function adjust(changes) {
  const {view, params} = currentRoute();
  location.hash = address(view, {...params, ...changes});
}

/** @type {(id: string, params?: Record<string, string>) => HTMLElement} */
export const nodeLink = (id, params = {}) =>
    h('a', {href: address('node', {id, ...params})}, idWithName(id));

/** @type {(id: string, ...children: Child[]) => HTMLElement} */
export const alertLink = (id, ...children) => h('a', {href: address('alert', {id})}, children);

/** @type {(visit: Visit) => HTMLElement} */
export const depthPicker = ({params, stats}) => {
  const levels = [...new Set(['0', '1', '2', '3', '4', params.depth || '0'])];
  return picker(
      'Depth', [['', `the database's (${stats.depth})`], ...levels.map((level) => [level, level])],
      params.depth || '', (depth) => adjust({depth}));
};

/** @type {(visit: Visit) => {level: number}|undefined} */
export const depthOf = ({params}) => params.depth ? {level: Number(params.depth)} : undefined;
