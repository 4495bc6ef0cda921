// A field for a node's id, which suggests those that begin with what is typed.
import {call} from './api.js';
import {h, replace} from './dom.js';

let fields = 0;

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
    const request = {prefix: input.value, limit: 12};
    // Without suggestions, the field still works.
    const reply = await call('ListNodes', request, typing.signal).catch(() => null);
    if (reply) replace(list, reply.nodes.map((node) => h('option', {value: node})));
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
    choose(input.value);
  };
  return h('form', {submit}, input, list, h('button', {}, action));
}
