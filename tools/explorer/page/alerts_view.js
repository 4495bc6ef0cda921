// The alerts, by period.
import {periodChart, sparkline} from './charts.js';
import {command} from './command.js';
import {counted, faint, h, name, picker, shown, table} from './dom.js';
import {panel} from './panel.js';
import {address, adjust, nodeLink} from './route.js';

// Earlier periods are reached through the chart and the menu.
const ALERTS_LISTED = 100;

/** @type {(visit: Visit) => boolean} */
export const hasPeriods = ({stats}) => stats.snapshots > 0 || stats.snapshot_every_seconds !== '0';

/** @type {(ask: Ask) => Promise<Replies['Alerts']>} */
export const askAlerts = (ask) => ask('Alerts', {all: true, details: true});

export const alertsCommand = () => command('alerts', [], {'--all': true});

/** @type {(until: string) => string} */
export const periodName = (until) => until === 'now' ? 'The open period' : `Until ${until}`;

/** @type {(alert: Alert) => Child} */
export const alertText =
    ({text,
      related,
      since,
      until}) => [name(text), related && [' (see ', nodeLink(related, {since, until}), ')']];

/** @type {(alerts: Alert[]) => Child} */
const alertTable = (alerts) => table(
    ['Node', 'Reason', 'Severity', 'What it did', 'Its last periods'],
    alerts.map(
        (alert) =>
            [nodeLink(alert.node, {since: alert.since, until: alert.until}),
             alert.reason,
             alert.severity.toFixed(1),
             alertText(alert),
             sparkline(alert.details),
]),
    'alerts');

/** @type {(visit: Visit, reply: Replies['Alerts']) => Child} */
const byPeriod = ({params, snapshots}, reply) => {
  // History that was loaded afterwards has periods before the first snapshot.
  const earlier = [...reply.alerts, ...reply.notices]
                      .map(({until}) => until)
                      .filter((until) => until !== 'now' && !snapshots.includes(until))
                      .sort();
  const periods = new Map(
      [...earlier, ...snapshots, 'now'].map((until) => [until, /** @type {Alert[]} */ ([])]));
  for (const alert of reply.alerts)
    periods.set(alert.until, [...periods.get(alert.until) || [], alert]);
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
              values: [...periods.values()].map(({length}) => length)
            }],
            1200),
    h('p', {class: 'bar'},
      `${counted(reply.alerts.length, 'alert')} in ${counted(reply.periods, 'period')}.`,
      eventful.length > 0 &&
          picker(
              'Period', [['', 'The latest'], ...options], params.until || '',
              (until) => adjust({until}))),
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
