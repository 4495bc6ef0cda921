// A part of a view that loads by itself, so that a slow one holds up no other.
import {call} from './api.js';
import {faint, h, replace, shown} from './dom.js';

/**
 * @param {Visit} visit
 * @param {Child} title
 * @param {string[]} commands Those that give the same.
 * @param {(ask: Ask) => Promise<Child>} draw
 */
export function panel({signal}, title, commands, draw) {
  const bar = h('progress', {'aria-label': 'Loading'});
  const stage = h('span', {class: 'faint'});
  const body = h('div', {}, h('p', {}, bar, ' ', stage));
  const section =
      h('section', {'aria-busy': 'true'}, h('h2', {}, title), body,
        commands.map((line) => h('pre', {title: 'The same as a command'}, line)));

  /** @type {Ask} */
  const ask = (operation, request) => call(operation, request, signal, (progress) => {
    if (progress.total > 0) {
      bar.value = progress.done / progress.total;
    } else {
      bar.removeAttribute('value');
    }
    stage.textContent = [progress.stage, progress.note].filter(Boolean).join(': ');
  });
  const fail = (/** @type {Error} */ error) =>
      [h('p', {class: 'error', role: 'alert'}, shown(error.message, 1000)),
       error.message.includes('--depth') && faint('The Depth menu chooses another depth.'),
       h('button', {click: () => dispatchEvent(new Event('redraw'))}, 'Try again'),
  ];
  draw(ask).catch(fail).then((content) => {
    replace(body, content);
    section.removeAttribute('aria-busy');
  });
  return section;
}
