// Starts the page, draws the view that the address names, and watches for commits.
import {alertView} from './alert_view.js';
import {alertsView, askAlerts, hasPeriods} from './alerts_view.js';
import {call, forgetReplies, send} from './api.js';
import {nameDatabase} from './command.js';
import {compareView} from './compare_view.js';
import {counted, h, name, replace, shown} from './dom.js';
import {inventoryView} from './inventory_view.js';
import {mapView} from './map_view.js';
import {forgetNames} from './names.js';
import {nodeView} from './node_view.js';
import {roleView} from './role_view.js';
import {address, currentRoute} from './route.js';
import {nodeField} from './search.js';

const POLL_MILLISECONDS = 2000;
/** @type {Map<string, (visit: Visit) => Child|Promise<Child>>} */
const VIEWS = new Map(Object.entries({
  alerts: alertsView,
  alert: alertView,
  inventory: inventoryView,
  role: roleView,
  map: mapView,
  node: nodeView,
  compare: compareView
}));
const [header, news, main] = document.querySelectorAll('header, #news, main');
const links = [
  ['alerts', 'Alerts'], ['inventory', 'Inventory'], ['map', 'Map'], ['compare', 'Compare']
].map(([view, title]) => h('a', {href: `#${view}`}, title));
const about = h('span', {class: 'faint'});
const search =
    nodeField('Go to a node (/)', 'Go', (id) => void (location.hash = address('node', {id})));

let leaving = new AbortController();
/**
 * What the views are drawn from, until the user asks for newer.
 * @type {{stats: StatsReply, snapshots: string[], state: string}|null}
 */
let known = null;

/**
 * Differs after a commit, a snapshot or a change of the policy.
 * @type {(reply: Replies['ListSnapshots']) => string}
 */
const stateOf = ({revision, policy_digest, snapshots}) =>
    JSON.stringify([revision, policy_digest, snapshots.map(({name}) => name)]);

/** @param {AbortSignal} signal */
async function readDatabase(signal) {
  const [{path}, list, stats] = await Promise.all(
      [send('/database', {signal}), call('ListSnapshots', {}, signal), call('Stats', {}, signal)]);
  nameDatabase(path);
  replace(
      about, name(path.split('/').pop()),
      `: ${counted(stats.nodes, 'node')}, ${counted(stats.edges, 'edge')}`);
  return {stats, snapshots: list.snapshots.map(({name}) => name), state: stateOf(list)};
}

/** @param {string} message */
const failure = (message) =>
    h('section', {}, h('p', {class: 'error', role: 'alert'}, shown(message, 1000)),
      h('p', {}, 'Type a name or the start of an id in the field above for a list of nodes, or ',
        h('a', {href: '#'}, 'go to the start'), '.'));

/**
 * The alerts if there are any, or if they fail, so that the error shows. Otherwise the inventory.
 * @type {(visit: Visit) => Promise<string>}
 */
const firstView = async (visit) => {
  if (!hasPeriods(visit)) return '#inventory';
  return askAlerts((operation, request) => call(operation, request, visit.signal))
      .then(({alerts}) => alerts.length ? '#alerts' : '#inventory', () => '#alerts');
};

/**
 * @param {Omit<Visit, 'params'|'signal'> & {state: string}} database
 * @param {AbortSignal} signal
 */
async function viewOf(database, signal) {
  known = database;
  if (!currentRoute().view) {
    const first = await firstView({...database, params: {}, signal});
    if (signal.aborted) return null;
    history.replaceState(null, '', first);
  }
  const {view, params} = currentRoute();
  for (const link of links)
    link.setAttribute('aria-current', link.hash === `#${view}` ? 'page' : 'false');
  document.title = `${shown(params.id || params.name || view, 60)} · roledb`;
  const show = VIEWS.get(view);
  return show ? show({...database, params, signal}) : failure('There is no such view.');
}

async function draw() {
  leaving.abort();
  const {signal} = leaving = new AbortController();
  // A menu that has changed the address keeps the focus.
  const focused = document.activeElement ? document.activeElement.id : '';
  main.setAttribute('aria-busy', 'true');
  const waiting = setTimeout(
      () => signal.aborted || replace(main, h('progress', {'aria-label': 'Loading'})), 300);
  /** @type {Child} */
  let content;
  try {
    content = await viewOf(known || await readDatabase(signal), signal);
  } catch (error) {
    content = failure(/** @type {Error} */ (error).message);
  }
  clearTimeout(waiting);
  if (signal.aborted) return;
  replace(main, content);
  main.removeAttribute('aria-busy');
  const menu = document.getElementById(focused);
  /** @type {HTMLElement} */ (menu || main).focus({preventScroll: true});
}

function refresh() {
  known = null;
  forgetReplies();
  forgetNames();
  replace(news);
  draw();
}

// A view is not redrawn under the reader's eyes: a follower commits every second.
async function watch() {
  try {
    const state = document.hidden ? null : stateOf(await send('/api/ListSnapshots'));
    if (known && state && state !== known.state && !news.hasChildNodes()) {
      replace(news, 'The database has new commits. ', h('button', {click: refresh}, 'Show them'));
    }
    setTimeout(watch, POLL_MILLISECONDS);
  } catch (error) {
    const again = () => {
      refresh();
      watch();
    };
    replace(
        news, h('span', {class: 'error'}, /** @type {Error} */ (error).message), ' ',
        h('button', {click: again}, 'Try again'));
  }
}

replace(header, h('strong', {}, 'roledb'), h('nav', {class: 'bar'}, links), about, search);
addEventListener('hashchange', draw);
addEventListener('redraw', draw);
addEventListener('pagehide', () => leaving.abort());
addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target instanceof HTMLInputElement) return;
  event.preventDefault();
  /** @type {HTMLInputElement} */ (search.elements[0]).select();
});
draw();
setTimeout(watch, POLL_MILLISECONDS);
