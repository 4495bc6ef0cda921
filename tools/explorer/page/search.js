// A field for a node. It suggests the ids that begin with what is typed, and the names that hold
// it.
import {call} from './api.js';
import {h, replace, shown} from './dom.js';

const SUGGESTED = 12;

let fields = 0;

/**
 * The id that is meant: the text itself, unless that is no node and fits just one name.
 * @param {string} text
 */
async function idFor(text) {
  const {signal} = new AbortController();
  const [{nodes}, {names}] = await Promise.all([
    call('ListNodes', {prefix: text, limit: 1}, signal),
    call('NodeNames', {search: text, limit: 2}, signal),
  ]);
  const exact = names.filter(({name}) => name.toLowerCase() === text.toLowerCase());
  return nodes[0] !== text && (exact.length > 0 || names.length === 1) ? names[0].node : text;
}

/**
 * @param {string} label
 * @param {string} action The text of its button.
 * @param {(id: string) => void} choose
 */
export function nodeField(label, action, choose, value = '') {
  const list = h('datalist', {id: `ids-${++fields}`});
  let typing = new AbortController();
  const suggest = async () => {
    typing.abort();
    typing = new AbortController();
    const {value: text} = input;
    // Without suggestions, the field still works.
    const replies = await Promise
                        .all([
                          call('ListNodes', {prefix: text, limit: SUGGESTED}, typing.signal),
                          call('NodeNames', {search: text, limit: SUGGESTED}, typing.signal),
                        ])
                        .catch(() => null);
    if (!replies) return;
    const found = new Map(replies[0].nodes.map((node) => [node, '']));
    for (const {node, name} of replies[1].names) found.set(node, name);
    replace(list, [...found].map(([node, name]) => h('option', {value: node}, shown(name))));
  };
  const input = h('input', {
    type: 'search',
    list: list.id,
    value,
    placeholder: label,
    'aria-label': label,
    required: '',
    autocomplete: 'off',
    spellcheck: 'false',
    input: suggest,
  });
  const submit = (/** @type {Event} */ event) => {
    event.preventDefault();
    idFor(input.value).catch(() => input.value).then(choose);
  };
  return h('form', {submit}, input, list, h('button', {}, action));
}
