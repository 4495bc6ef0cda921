// A node's edges before and after a period, side by side.
import {counted, faint, h, shown, svg, table} from './dom.js';
import {drawnName} from './names.js';
import {address, nodeLink} from './route.js';

// Of each change, in a picture. The table has the rest.
const GROUPS_DRAWN = 12;
/** @type {Record<string, string>} */
const SIGNS = {
  gained: '+ ',
  lost: '− ',
  kept: ''
};
/** @type {Record<string, string>} */
export const ARROWS = {
  SIDE_OUT: '→ ',
  SIDE_IN: '← ',
  SIDE_UNDIRECTED: ''
};

/** @type {(group: Group) => string} */
const degrees = (group) => [...new Set([group.least_degree, group.most_degree])].join('–');

/** @type {(group: Group) => string} */
const groupText = (group) => {
  const first = shown(group.nodes[0], 22);
  const who = group.edges === 1 ? first : `${counted(group.edges, 'node')} like ${first}`;
  return `${SIGNS[group.change]}${ARROWS[group.side]}${who}`;
};

/** @type {(group: Group) => string} */
const groupRemark =
    (group) => [shown(group.node_kind, 14), group.edge_kind && `by ${shown(group.edge_kind, 14)}`,
                `degree ${degrees(group)}`]
                   .filter(Boolean)
                   .join(', ');

/**
 * @param {string} id
 * @param {Group[]} groups
 * @param {Record<string, string>} period
 */
function fan(id, groups, period) {
  const height = Math.max(3, groups.length) * 22 + 8;
  const middle = height / 2;
  return svg(
      'svg', {
        viewBox: `0 0 580 ${height}`,
        class: 'fan',
        role: 'group',
        'aria-label': `The edges of ${shown(id)}`
      },
      groups.map((group, i) => {
        const y = middle + (i - (groups.length - 1) / 2) * 22;
        const weight = Math.log10(group.edges);
        return [
          svg('path', {
            class: `edge ${group.change}`,
            d: `M60 ${middle}C130 ${middle} 110 ${y} 180 ${y}`,
            'stroke-width': 1.3 + 1.5 * weight
          }),
          svg('circle', {class: group.change, cx: 184, cy: y, r: Math.min(10, 4 + 2 * weight)}),
          svg('a', {href: address('node', {id: group.nodes[0], ...period})},
              svg('title', {}, group.nodes.map((node) => shown(node)).join(', ')),
              svg('text', {x: 200, y: y + 4}, groupText(group), drawnName(group.nodes[0]),
                  svg('tspan', {class: 'faint', dx: 10}, groupRemark(group)))),
        ];
      }),
      svg('circle', {class: 'kept', cx: 54, cy: middle, r: 9}),
      svg('text', {x: 54, y: middle + 26, 'text-anchor': 'middle'}, shown(id, 14)));
}

/**
 * @param {string} id
 * @param {Replies['Neighbours']} reply
 * @param {Record<string, string>} period Its `since` is empty if there is nothing to compare with.
 * @returns {Child}
 */
export function neighbourhood(id, reply, period) {
  const all = (/** @type {string} */ change) =>
      reply.groups.filter((group) => group.change === change);
  /** @type {(title: string, present: boolean, change: 'lost'|'gained') => HTMLElement} */
  const side = (title, present, change) => {
    const groups = [change, 'kept'].flatMap((which) => all(which).slice(0, GROUPS_DRAWN));
    const left = all(change).length + all('kept').length - groups.length;
    return h(
        'div', {}, h('h3', {}, `${title}: ${counted(reply[change] + reply.kept, 'edge')}`),
        groups.length ? fan(id, groups, period) :
                        faint(present ? 'It has no edge.' : 'It is not in that graph.'),
        left > 0 && faint(`The list has ${counted(left, 'more group')}.`));
  };
  const rows = reply.groups.slice(0, 500).map(
      (group) =>
          [group.change,
           group.edges,
           [
             ARROWS[group.side],
             group.nodes.map((node, i) => [i > 0 && ', ', nodeLink(node, period)]),
             group.edges > group.nodes.length && ', …'
           ],
           groupRemark(group),
  ]);
  const at = period.until === 'now' ? 'Now' : `At ${shown(period.until, 40)}`;
  return [
    period.since ?
        [
          h('p', {class: 'bar'}, h('span', {class: 'gained'}, `+ ${reply.gained} gained`),
            h('span', {class: 'lost'}, `− ${reply.lost} lost (dashed)`), `${reply.kept} kept`),
          h('div', {class: 'pair'},
            side(`At ${shown(period.since, 40)}`, reply.present_before, 'lost'),
            side(at, reply.present_after, 'gained')),
        ] :
        side(at, reply.present_after, 'gained'),
    rows.length > 0 &&
        h('details', {}, h('summary', {}, 'As a list'),
          table(['Change', 'Edges', 'Nodes', 'Which'], rows),
          reply.groups.length > rows.length && faint('The command gives the rest.')),
  ];
}
