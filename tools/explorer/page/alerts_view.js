// The alerts, by period.
import {periodChart, sparkline} from './charts.js';
import {command} from './command.js';
import {counted, faint, h, name, picker, shown, table} from './dom.js';
import {panel} from './panel.js';
import {address, adjust, alertLink, nodeLink} from './route.js';

// Earlier periods are reached through the chart and the menu.
const ALERTS_LISTED = 100;

/** @type {(visit: Visit) => boolean} */
export const hasPeriods = ({stats}) => stats.snapshots > 0 || stats.snapshot_every_seconds !== '0';

/** @type {(ask: Ask) => Promise<Replies['Alerts']>} */
export const askAlerts = (ask) => ask('Alerts', {all: true, details: true, held_back: true});

export const alertsCommand = () => command('alerts', [], {'--all': true});

/** @type {(until: string) => string} */
export const periodName = (until) => until === 'now' ? 'The open period' : `Until ${until}`;

/** @type {(alert: Alert) => Child} */
export const alertText =
    ({text,
      related,
      since,
      until}) => [name(text), related && [' (see ', nodeLink(related, {since, until}), ')']];

/** @type {(alert: Alert) => string} */
export const allowCommand = ({rules}) => command('policy', [], {'--allow': rules});

/** @type {(alert: Alert) => Child} */
export const recurrence = ({repeats, id, period}) => repeats.length > 0 && [
  `${repeats.length + 1} times: `,
  [...repeats, {incident: id, period}].map(
      (link, i) => [i > 0 && ', ', alertLink(link.incident, name(link.period))]),
];

/** @type {(alerts: Alert[]) => Child} */
const alertTable = (alerts) => table(
    ['Node', 'Reason', 'Severity', 'What it did', 'Its last periods'],
    alerts.map(
        (alert) =>
            [nodeLink(alert.node, {since: alert.since, until: alert.until}),
             alert.reason,
             alert.severity.toFixed(1),
             [
               alertLink(alert.id, name(alert.text)),
               alert.held_by.length > 0 && faint('Held back by ', name(alert.held_by.join('; '))),
               !alert.held_by.length && alert.repeats.length > 0 &&
                   [
                     faint(recurrence(alert), '. If it is harmless:'),
                     h('pre', {}, allowCommand(alert))
                   ],
             ],
             sparkline(alert.details),
]),
    'alerts');

/**
 * An alert that recurs is listed once, under its latest period. One in a chain is no mere repeat.
 * @type {(alerts: Alert[]) => Alert[]}
 */
const withoutRepeated = (alerts) => {
  const repeated = new Set(alerts.flatMap(({repeats}) => repeats.map(({incident}) => incident)));
  return alerts.filter(
      ({id, follows, leads_to}) => !repeated.has(id) || follows.length + leads_to.length > 0);
};

/** @type {(visit: Visit, held: Alert[]) => Child} */
const heldBack = ({params}, held) => held.length > 0 &&
    h('p', {}, `The policy held back ${counted(held.length, 'alert')}. `,
      h('a', {href: address('alerts', {...params, held: params.held ? '' : 'shown'})},
        params.held ? 'Hide them' : 'List them'));

/** @type {(visit: Visit, reply: Replies['Alerts']) => Child} */
const byPeriod = (visit, reply) => {
  const {params, snapshots} = visit;
  const alerts = [
    ...params.until ? reply.alerts : withoutRepeated(reply.alerts),
    ...params.held ? reply.held_back : [],
  ];
  // History that was loaded afterwards has periods before the first snapshot.
  const earlier = [...reply.alerts, ...alerts, ...reply.notices]
                      .map(({until}) => until)
                      .filter((until) => until !== 'now' && !snapshots.includes(until))
                      .sort();
  const periods = new Map(
      [...earlier, ...snapshots, 'now'].map((until) => [until, /** @type {Alert[]} */ ([])]));
  for (const alert of alerts) periods.set(alert.until, [...periods.get(alert.until) || [], alert]);
  const noticesOf = (/** @type {string} */ until) =>
      reply.notices.filter((notice) => notice.until === until);
  const eventful =
      [...periods].filter(([until, alerts]) => alerts.length || noticesOf(until).length).reverse();
  let listed = 0;
  const chosen = params.until ?
      eventful.filter(([until]) => until === params.until) :
      eventful.filter(([, alerts]) => (listed += alerts.length) - alerts.length < ALERTS_LISTED);
  const columns = [...periods.keys()].map(
      (until) => ({name: until, href: address('alerts', {until}), chosen: until === params.until}));
  const options = eventful.map(
      ([until, alerts]) => [until, `${periodName(until)}: ${counted(alerts.length, 'alert')}`]);
  return [
    reply.notes.map((note) => faint(`Note: ${shown(note)}.`)),
    reply.alerts.length > 0 &&
        periodChart(
            columns, [{
              title: 'Alerts',
              kind: 'lost',
              values: [...periods.keys()].map(
                  (end) => reply.alerts.filter(({until}) => until === end).length)
            }],
            1200),
    h('p', {class: 'bar'},
      `${counted(reply.alerts.length, 'alert')} in ${counted(reply.periods, 'period')}.`,
      eventful.length > 0 &&
          picker(
              'Period', [['', 'The latest'], ...options], params.until || '',
              (until) => adjust({until}))),
    heldBack(visit, reply.held_back),
    chosen.map(
        ([until, alerts]) =>
            [h('h3', {}, name(periodName(until))),
             noticesOf(until).map(({text}) => h('p', {}, `Notice: ${text}.`)),
             alerts.length > 0 && alertTable(alerts),
  ]),
    !chosen.length &&
        h('p', {}, 'Nothing stands out here. Look at ',
          h('a', {href: '#inventory'}, 'the inventory'), ', or get more alerts with ',
          h('code', {}, command('policy', [], {'--sensitivity': '2'})), '.'),
    !params.until && chosen.length < eventful.length &&
        faint('The Period menu has the earlier ones.'),
  ];
};

/** @type {(visit: Visit) => Child} */
export const alertsView = (visit) =>
    [h('h1', {}, 'Alerts'),
     hasPeriods(visit) ?
         panel(
             visit, 'Who acted unusually', [alertsCommand()],
             async (ask) => byPeriod(visit, await askAlerts(ask))) :
         h('section', {},
           h('p', {}, 'Alerts compare the periods between snapshots, and this database has none. ',
             'Ingest a log with ', h('code', {}, '--snapshot-every 1d'), ', or take one now:'),
           h('pre', {}, command('snapshot', ['first']))),
];
