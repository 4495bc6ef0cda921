// The pictures of one alert, all drawn from its period's own events.
import {counted, figure, shown, svg} from './dom.js';
import {address} from './route.js';

const WIDTH = 560;
const SPOKES_NAMED = 7;
const USUAL_SPOKES_NAMED = 3;
const MOST_RAYS = 30;

/** @type {(id: string, name: string) => string} */
const withName = (id, name) => name && name !== id ? `${id} (${name})` : id;

/**
 * The node against its peers, period by period.
 * @param {Alert} alert
 */
export function peerChart({details: {history, measure, scope}, peers}) {
  const [base, tallest] = [170, 118];
  // A single event must not look like a flood.
  const top = Math.max(10, ...history.flatMap((point) => [+point.value, +point.peers_highest]));
  const heightOf = (/** @type {string} */ value) => +value && 2 + tallest * +value / top;
  const step = Math.min(28, (WIDTH - 10) / history.length);
  const right = step * history.length;
  const last = history[history.length - 1];
  const bar =
      (/** @type {string} */ kind, /** @type {number} */ x, /** @type {number} */ width,
       /** @type {number} */ height) =>
          svg('rect', {class: kind, x, y: base - height, width, height});
  const title = shown(`Its ${measure} ${scope}`.trim(), 70);
  return svg(
      'svg',
      {class: 'peer-chart', viewBox: `0 0 ${WIDTH} ${base + 20}`, role: 'img', 'aria-label': title},
      svg('text', {y: 12}, `${title}, by period`),
      Boolean(peers) &&
          [
            svg('rect', {class: 'band', y: 20, width: 12, height: 11}),
            svg('text', {class: 'faint', x: 17, y: 30},
                `the highest among its ${counted(Number(peers), 'peer')}; ${
                    figure(+last.peers_highest)} in this period`),
          ],
      history.map(
          (point, i) =>
              svg('g', {},
                  svg('title', {}, `until ${shown(point.until)}: ${figure(+point.value)}`,
                      Boolean(peers) &&
                          `; its peers ${figure(+point.peers_median)}, and at most ${
                              figure(+point.peers_highest)}`),
                  bar('band', step * i, step, heightOf(point.peers_highest)),
                  bar(point.alerted ? 'lost' : 'kept', step * (i + 0.25), step / 2,
                      heightOf(point.value)))),
      svg('text', {
        class: 'lost',
        x: Math.max(40, right - step / 4),
        y: base - heightOf(last.value) - 4,
        'text-anchor': 'end'
      },
          figure(+last.value)),
      svg('path', {class: 'edge', d: `M0 ${base}H${right}`, 'stroke-width': 0.5}),
      svg('text', {class: 'faint', y: base + 16}, `from ${shown(history[0].until, 30)}`));
}

/**
 * @typedef {{label: string, kind: string, width: number, rays: number, node?: string}} Spoke
 * @type {(alert: Alert, edges: AlertEdge[]) => Spoke[]}
 */
const spokesOf = ({details, edge_count}, edges) => {
  const arrows = edges.some(({direction}) => direction) ? ['→ ', '← '] : ['', ''];
  const label =
      (/** @type {boolean} */ incoming, /** @type {string} */ who, /** @type {string} */ kind) =>
          `${arrows[Number(incoming)]}${shown(who, 36)}${kind && `, ${shown(kind, 14)}`}`;
  const named = edges.slice(0, SPOKES_NAMED).map((edge) => {
    const events = +edge.events;
    // By weight, a flood may have as many events as ever.
    const times = details.measure === 'weight' && edge.usual_weight ?
        Number(edge.weight) / edge.usual_weight :
        0;
    const isLost = edge.status === 'lost';
    return {
      label: label(edge.direction === 'in', withName(edge.peer, edge.peer_name), edge.kind) +
          (isLost         ? ': lost' :
               events > 1 ? ` × ${figure(events)}` :
                            ''),
      kind: isLost ? 'gone' : 'hot',
      width: Math.min(22, 1.5 + 2 * Math.log2(1 + Math.max(events, times) / 8)),
      rays: 1,
      node: edge.peer,
    };
  });
  const isBehind = (/** @type {Neighbour} */ near) => edges.some(
      ({peer, kind, direction}) =>
          peer === near.node && kind === near.edge_kind && (direction === 'in') === near.incoming);
  const usual = details.neighbours.filter((near) => near.before && near.after && !isBehind(near))
                    .slice(0, USUAL_SPOKES_NAMED)
                    .map(({node, node_name, incoming, edge_kind}) => ({
                           label: label(incoming, withName(node, node_name), edge_kind),
                           kind: 'calm',
                           width: 1,
                           rays: 1,
                           node,
                         }));
  const more = edge_count - named.length;
  const others = details.contacts - edge_count - usual.length;
  return [
    ...named,
    ...more > 0 ? [{
      label: `and ${figure(more)} more`,
      kind: named[named.length - 1].kind,
      width: 1,
      rays: Math.min(more, MOST_RAYS)
    }] :
                  [],
    ...usual,
    ...others > 0 ? [{
      label: `and ${counted(others, 'other edge')}`,
      kind: 'calm',
      width: 1,
      rays: Math.min(others, 3)
    }] :
                    [],
  ];
};

/**
 * The node with a line for each edge, as thick as its events. So a flood is one broad line, a sweep
 * is a fan, and a single contact is one thin line beside the usual ones.
 * @type {(alert: Alert, edges: AlertEdge[]) => SVGElement}
 */
export const edgeFan = (alert, edges) => {
  const spokes = spokesOf(alert, edges);
  const heights = spokes.map(({width, rays}) => Math.max(19, width + 5, 2.5 * rays));
  const total = heights.reduce((a, b) => a + b, 0);
  const middle = 24 + total / 2;
  let top = 24;
  const drawn = spokes.map(({label, kind, width, rays, node}, i) => {
    const [start, height] = [top, heights[i]];
    top += height;
    const d = Array
                  .from(
                      {length: rays},
                      (_, ray) => `M12 ${middle}L140 ${start + height * (ray + 0.5) / rays}`)
                  .join('');
    const text =
        svg('text', {class: kind === 'calm' ? 'faint' : 'lost', x: 148, y: start + height / 2 + 4},
            label);
    return [
      svg('path', {class: `spoke ${kind}`, d, 'stroke-width': width}),
      node ? svg('a', {href: address('node', {id: node})}, text) : text,
    ];
  });
  return svg(
      'svg', {
        class: 'edge-fan',
        viewBox: `0 0 ${WIDTH} ${total + 32}`,
        role: 'group',
        'aria-label': 'Its edges in this period'
      },
      svg('text', {y: 12}, 'Its edges in this period'), drawn,
      svg('circle', {cx: 12, cy: middle, r: 11}));
};

/**
 * Where an edge's events lie in the period, which runs from `start` to `end`.
 * @type {(edge: AlertEdge, start: number, end: number) => SVGElement}
 */
export const timeBar = ({first_micros, last_micros}, start, end) => {
  const place = (/** @type {string|undefined} */ time) =>
      Math.min(117, Math.max(0, 117 * (Number(time) - start) / Math.max(1, end - start)));
  const x = place(first_micros);
  return svg(
      'svg', {class: 'time-bar', viewBox: '0 0 120 6', 'aria-hidden': 'true'},
      svg('rect', {class: 'chosen', width: 120, height: 6}),
      svg('rect', {class: 'lost', x, width: 3 + place(last_micros) - x, height: 6}));
};
