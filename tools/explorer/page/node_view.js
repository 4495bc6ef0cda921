// One node: its role, its alerts, the nodes like it, its history and its neighbourhood.
import {alertsCommand, alertText, askAlerts, hasPeriods, periodName} from './alerts_view.js';
import {call} from './api.js';
import {periodChart} from './charts.js';
import {command} from './command.js';
import {counted, faint, h, name, picker, shown, table} from './dom.js';
import {idWithName} from './names.js';
import {neighbourhood} from './neighbourhood.js';
import {panel} from './panel.js';
import {inventoryCommand, roleInWords} from './roles.js';
import {address, adjust, alertLink, depthOf, depthPicker, nodeLink} from './route.js';
import {nodeField} from './search.js';

const ALERTS_OF_NODE = 8;

/**
 * That of the address, or else the last.
 * @type {(visit: Visit) => {since: string, until: string}}
 */
const periodOf = ({params, snapshots}) => {
  // An alert in history that was loaded afterwards names periods that no snapshot ended.
  const known = (/** @type {string} */ name) => snapshots.includes(name) ? name : '';
  const until = known(params.until) || 'now';
  return {
    since: known(params.since) || snapshots[[...snapshots, 'now'].indexOf(until) - 1] || '',
    until
  };
};

/** @type {(visit: Visit, id: string) => Child} */
const alertsPanel = (visit, id) => panel(visit, 'Its alerts', [alertsCommand()], async (ask) => {
  const own = (await askAlerts(ask)).alerts.filter(({node}) => node === id).reverse();
  const isChosen = (/** @type {Alert} */ alert) => Number(alert.until === visit.params.until);
  own.sort((a, b) => isChosen(b) - isChosen(a));
  return [
    own.slice(0, ALERTS_OF_NODE)
        .map(
            (alert) =>
                h('p', {}, alertLink(alert.id, name(periodName(alert.until))), ', ',
                  h('strong', {}, alert.reason), ': ', alertText(alert))),
    own.length > ALERTS_OF_NODE && faint(`And ${counted(own.length - ALERTS_OF_NODE, 'other')}.`),
    !own.length && faint('It has raised none.'),
  ];
});

/** @type {(visit: Visit, id: string, at: string) => Child} */
const nearestPanel = (visit, id, at) => {
  const {depth} = visit.params;
  const title = at ? ['Nodes like it, at ', name(at)] : 'Nodes like it';
  return panel(
      visit, title, [command('nearest', [id], {'--depth': depth, '--at': at})], async (ask) => {
        const reply = await ask('Nearest', {node: id, depth: depthOf(visit), snapshot: at});
        const rows = reply.neighbours.map(
            ({node, distance, relative}) =>
                [nodeLink(node, {until: at}),
                 distance,
                 relative.toFixed(3),
                 h('a', {
                   href: address('compare', {a: id, b: node, depth, at}),
                   'aria-label': `Compare with ${shown(node)}`
                 },
                   'Compare'),
        ]);
        return [
          rows.length ? table(['Node', 'Distance', 'Relative', ''], rows) :
                        faint('The graph has no other node.'),
          reply.paper_depth > 0 &&
              faint(`At depth ${reply.depth}, as queries would fail at the paper's depth of ${
                  reply.paper_depth}.`),
        ];
      });
};

/** @type {(visit: Visit, id: string, until: string) => Child} */
const historyPanel = (visit, id, until) => {
  const {snapshots, params} = visit;
  // As far back as the chosen period, and a week more.
  const last = Math.max(28, snapshots.length + 7 - [...snapshots, 'now'].indexOf(until));
  return panel(
      visit, 'Its history',
      [command('history', [id], {'--last': String(last), '--depth': params.depth})],
      async (ask) => {
        const {steps} = await ask(
            'History', {node: id, last, depth: params.depth ? Number(params.depth) : undefined});
        if (!steps.length)
          return faint(
              'A history needs snapshots. Take one with ',
              h('code', {}, command('snapshot', ['first'])), '.');
        const periods =
            steps.map((step) => ({
                        name: step.to_snapshot,
                        chosen: step.to_snapshot === until,
                        href: address('node', {id, depth: params.depth, until: step.to_snapshot}),
                      }));
        return [
          periodChart(
              periods,
              [
                {
                  title: 'Edges',
                  unit: 'edges',
                  kind: 'kept',
                  values: steps.map((step) => step.degree)
                },
                {
                  title: 'Gained',
                  unit: 'changes',
                  kind: 'gained',
                  values: steps.map((step) => step.edges_gained)
                },
                {
                  title: 'Lost',
                  unit: 'changes',
                  kind: 'lost',
                  values: steps.map((step) => step.edges_lost)
                },
                {title: 'Change of role', kind: 'kept', values: steps.map((step) => step.relative)},
              ]),
          faint('Choose a period to see its edges below.')
        ];
      });
};

/** @type {(visit: Visit) => Promise<Child>} */
export const nodeView = async (visit) => {
  const {id = '', depth} = visit.params;
  const period = periodOf(visit);
  const {since, until} = period;
  const request = {node: id, from_snapshot: since, to_snapshot: until};
  const [edges, ids] = await Promise.all([
    call('Neighbours', request, visit.signal),
    call('ListNodes', {prefix: id, limit: 1}, visit.signal),
  ]);
  // Its likes are those of the chosen period, if it was there; or else those of today.
  const then = edges.present_after ? until :
      edges.present_before         ? since :
      ids.nodes[0] === id          ? 'now' :
                                     '';
  const at = then === 'now' ? '' : then;
  const periods = ['now', ...[...visit.snapshots].reverse()].map((end) => [end, periodName(end)]);
  const compare = (/** @type {string} */ b) =>
      void (location.hash = address('compare', {a: id, b, depth, at}));
  const past = historyPanel(visit, id, until);
  const around = panel(
      visit, 'Its neighbourhood',
      [command('neighbours', [id], {'--since': since, '--at': until !== 'now' && until})],
      async () => neighbourhood(id, edges, period));
  // With a before and an after, the neighbourhood needs the whole width.
  const [first, last] = visit.snapshots.length ? [past, around] : [around, past];
  return [
    h('div', {class: 'bar'}, h('h1', {}, idWithName(id)),
      edges.node_kind && h('span', {class: 'faint'}, name(edges.node_kind)),
      periods.length > 1 &&
          picker('Period', periods, until, (end) => adjust({since: '', until: end})),
      depthPicker(visit), nodeField('Another node', 'Compare', compare)),
    h('div', {class: 'pair'},
      panel(visit, 'Its role now', [inventoryCommand(visit)], (ask) => roleInWords(visit, ask, id)),
      hasPeriods(visit) && alertsPanel(visit, id)),
    h('div', {class: 'pair'}, first,
      then ?
          nearestPanel(visit, id, at) :
          h('section', {}, faint('It has left the graph. Choose a period in which it had edges.'))),
    last,
  ];
};
