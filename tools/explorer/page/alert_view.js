// One alert: its pictures, the edges behind it, what is usual, and how to settle it.
import {edgeFan, peerChart, timeBar} from './alert_pictures.js';
import {allowCommand, recurrence} from './alerts_view.js';
import {call} from './api.js';
import {command} from './command.js';
import {counted, faint, figure, h, listing, name, shown, table} from './dom.js';
import {roleLink} from './roles.js';
import {address, alertLink, nodeLink} from './route.js';

const EDGES_AT_FIRST = 12;
// The command has the rest.
const MOST_EDGES = 5000;

/** @type {(events: string, weight?: number) => string} */
const amounts = (events, weight) => +events ?
    `, with about ${counted(+events, 'event')}${weight ? ` of weight ${figure(weight)}` : ''}` :
                                                         '';

/** @type {(alert: Alert, edge: AlertEdge) => string} */
const usualForNode = ({baseline_periods}, edge) => {
  const {usual_periods, usual_events, usual_weight, alerted_periods, allowed_periods} = edge;
  const whose = edge.source_peers === undefined ? '' : ' of the target';
  const periods = counted(baseline_periods, 'normal period') + whose;
  if (usual_periods)
    return `in ${usual_periods} of ${periods}${amounts(usual_events, usual_weight)}`;
  const inAlerts = alerted_periods ? `in ${alerted_periods} with an alert` : '';
  if (allowed_periods)
    return `only ${inAlerts && `${inAlerts} and `}in ${
        counted(allowed_periods, 'period')} when a rule allowed it`;
  if (!baseline_periods) return 'it has no normal past';
  return `never in ${periods}${inAlerts && `, but ${inAlerts}`}`;
};

/** @type {(alert: Alert, edge: AlertEdge) => string} */
const usualForPeers = ({peers}, edge) => {
  const allowed = edge.peers_allowed ? `, but ${edge.peers_allowed} when a rule allowed it` : '';
  if (edge.source_peers)
    return `${edge.source_peers_with_edge || 'none'} of the source's ${edge.source_peers}${
        allowed}`;
  if (!peers) return peers === 0 ? 'it has no peers' : 'not searched';
  if (edge.peers_with_edge)
    return `${edge.peers_with_edge} of ${peers}${amounts(edge.peer_events, edge.peer_weight)}`;
  const ofKind = edge.peers_with_kind ? `, but ${edge.peers_with_kind} with this kind elsewhere` :
                                        ', nor this kind at all';
  return `none of ${peers}${allowed || edge.kind && ofKind}`;
};

/** @type {(of: {first_micros?: string, last_micros?: string}) => string} */
const interval = ({first_micros, last_micros}) => {
  const [first, last] = [first_micros, last_micros].map(
      (time) => new Date(Number(time) / 1000).toISOString().slice(0, -5).split('T'));
  if (String(first) === String(last)) return first.join(' ');
  return `${first.join(' ')} to ${first[0] === last[0] ? last[1] : last.join(' ')}`;
};

/** @type {(alert: Alert, edge: AlertEdge) => Child} */
const when = ({details: {start_micros}, time_micros}, edge) => edge.first_micros &&
    [interval(edge), start_micros && time_micros && timeBar(edge, +start_micros, +time_micros)];

/** @type {(visit: Visit, alert: Alert, edges: AlertEdge[]) => Child} */
const edgeTable = (visit, alert, edges) => {
  const weights = edges.some(({weight}) => weight !== undefined);
  const titles = [
    'Peer', 'Its role', 'Edge', 'Events', ...weights ? ['Weight'] : [], 'When (UTC)',
    'Usual for this node', 'Among its peers'
  ];
  const row = (/** @type {AlertEdge} */ edge) =>
      [nodeLink(edge.peer),
       edge.peer_role && roleLink(visit, edge.peer_role),
       [edge.status, ' ', name(edge.kind), ' ', edge.direction],
       figure(+edge.events),
       ...weights ? [figure(Number(edge.weight))] : [],
       when(alert, edge),
       usualForNode(alert, edge),
       usualForPeers(alert, edge),
  ];
  return listing(
      edges, EDGES_AT_FIRST, 'edges',
      ({peer, peer_name, peer_role, kind}) => [peer, peer_name, peer_role, kind].join('\n'),
      (some) => h('div', {class: 'edges'}, table(titles, some.map(row))));
};

/** @type {(visit: Visit, alert: Alert) => Child} */
const roleAndPeers = (visit, {node, role, peers, details: {nearest}}) =>
    [role && h('p', {}, 'The role of ', name(node), ' is ', roleLink(visit, role), '.'),
     peers ? h('p', {}, `Before this period it had ${counted(peers, 'peer')}. The nearest:`) :
             h('p', {}, peers === 0 ? 'It has no peers.' : 'Its peers were not searched for.'),
     h('ul', {},
       nearest.map(
           ({node, role}) =>
               h('li', {}, nodeLink(node), role && [', in ', roleLink(visit, role)]))),
];

/** @type {(alert: Alert, others: Alert[]) => Child} */
const otherAlerts = ({details: {earlier}}, others) =>
    [others.length > 0 && h('h3', {}, 'Of the same incident'),
     others.map(
         ({id, node, period, text}) =>
             h('p', {}, alertLink(id, name(period)), ': ', nodeLink(node), ' ', name(text))),
     h('h3', {}, 'Earlier ones of this node or these edges'),
     earlier.map(
         ({incident, node, period, text}) =>
             h('p', {}, alertLink(incident, name(period)), ': ', nodeLink(node), ' ', name(text))),
     !earlier.length && faint('There are none.'),
];

/** @type {(alert: Alert, edges: AlertEdge[]) => Child} */
const settling = (alert, edges) => {
  if (alert.held_by.length) {
    return [
      h('p', {}, 'The policy holds it back. To be told of it again:'),
      h('pre', {}, command('policy', [], alert.held_by[0] === 'watch' ? {'--watch': alert.node} : {
          '--drop': alert.held_by
        })),
    ];
  }
  const what =
      alert.rules_are_wider ? 'the narrowest range that has these edges' : 'just these edges';
  const hasRules = alert.rules.length > 0;
  return [
    alert.repeats.length > 0 && h('p', {}, 'It has come ', recurrence(alert), '.'),
    hasRules &&
        [
          h('p', {}, `If it is harmless, allow ${what}, in any amount. Add `,
            h('code', {}, '--note'), ' to say why, and ', h('code', {}, '--until'),
            ' if it is to end:'),
          h('pre', {}, allowCommand(alert)),
        ],
    // It hides more than a rule does, so it is offered only where no rule can help.
    (!hasRules || edges.some(({status}) => status === 'lost')) &&
        [
          h('p', {}, hasRules ? 'If the lost edges are harmless too' : 'If it is harmless',
            ', accept all that the node has done so far:'),
          h('pre', {}, command('policy', [], {'--accept': alert.node})),
        ],
  ];
};

/** @type {(alert: Alert, edges: AlertEdge[]) => Child} */
const timing = (alert, edges) =>
    [alert.first_micros &&
         faint(
             alert.burst ?
                 `Most of that (${alert.burst.edges} edges): ${interval(alert.burst)} UTC` :
                 `${interval(alert)} UTC`,
             !alert.burst && edges.some(({status}) => status === 'known') &&
                 ', with the usual events on the same edges'),
     alert.narrowed_by.length > 0 &&
         faint('It leaves out the edges of: ', name(alert.narrowed_by.join('; '))),
     alert.details.reached_before.map(
         ({peer, kind, last_micros}) =>
             h('p', {}, 'Just before, it was reached by ', nodeLink(peer),
               kind && [' on ', name(kind)],
               ` at ${interval({first_micros: last_micros, last_micros}).split(' ')[1]}.`)),
];

/** @type {(visit: Visit) => Promise<Child>} */
export const alertView = async (visit) => {
  const {alert, edges, others, notes, policy_is_newer} =
      await call('ExplainAlert', {id: visit.params.id || '', top: MOST_EDGES}, visit.signal);
  const {id, node, since, until} = alert;
  const more = alert.edge_count - edges.length;
  return [
    h('div', {class: 'bar'}, h('h1', {}, nodeLink(node, {since, until})),
      h('strong', {class: 'lost'}, alert.reason),
      h('span', {class: 'faint'}, `severity ${alert.severity.toFixed(1)}`),
      h('a', {href: address('alerts', {until})}, name(alert.period))),
    h('section', {}, h('p', {class: 'lead'}, 'It ', name(alert.text), '.'),
      alert.details && timing(alert, edges), notes.map((note) => faint(`Note: ${shown(note)}.`)),
      policy_is_newer && alert.held_by.length > 0 &&
          faint('The policy then held it back: ', name(alert.held_by.join('; '))),
      alert.details &&
          h('div', {class: 'pair'}, h('div', {}, peerChart(alert)),
            h('div', {}, edgeFan(alert, edges)))),
    h('section', {}, h('h2', {}, 'The edges behind it'),
      h('div', {}, edgeTable(visit, alert, edges)),
      more > 0 && faint(`The command has ${figure(more)} more.`),
      h('pre', {title: 'The same as a command'}, command('alert', [id], {'--all': true}))),
    !policy_is_newer &&
        h('section', {class: 'settling'}, h('h2', {}, 'Settle it'), settling(alert, edges)),
    alert.details &&
        h('div', {class: 'pair'},
          h('section', {}, h('h2', {}, 'Its role and its peers'), roleAndPeers(visit, alert)),
          h('section', {}, h('h2', {}, 'Other alerts'), otherAlerts(alert, others))),
  ];
};
