// Two nodes side by side, and the matching of their neighbours that their distance comes from.
import {command} from './command.js';
import {counted, faint, h, name, picker, shown, svg} from './dom.js';
import {drawnName} from './names.js';
import {ARROWS} from './neighbourhood.js';
import {panel} from './panel.js';
import {inventoryCommand, roleInWords} from './roles.js';
import {address, adjust, depthOf, depthPicker, nodeLink} from './route.js';
import {nodeField} from './search.js';

const TERMS_DRAWN = 24;
const ROW = 30;
const WIDTH = 860;

/** @type {(term: Term) => boolean} */
const isRest = (term) => !term.a && !term.b;

/**
 * A row for each term: a neighbour of the first node, what the pair costs, and one of the second.
 * @param {Record<string, string>} params
 * @param {Replies['Explain']} reply
 */
function matching({a, b, at}, {terms, depth}) {
  const height = terms.length * ROW + 50;
  const middle = (height + 20) / 2;
  const largest = Math.max(1, ...terms.map((term) => isRest(term) ? 0 : Number(term.cost)));
  /** @type {(x: number) => number} */
  const mirrored = (x) => WIDTH - x;
  /** @type {(term: Term, y: number, first: boolean) => Child} */
  const neighbour = (term, y, first) => {
    const [id, degree, place] =
        first ? [term.a, term.degree_a, Number] : [term.b, term.degree_b, mirrored];
    const where = {x: place(124), y: y + 4, 'text-anchor': first ? 'start' : 'end'};
    if (!id) return !isRest(term) && svg('text', {...where, class: 'faint'}, 'no match');
    return [
      svg('path', {
        class: 'edge',
        d: `M${place(14)} ${middle}C${place(70)} ${middle} ${place(60)} ${y} ${place(112)} ${y}`
      }),
      svg('circle', {class: 'kept', cx: place(114), cy: y, r: 4}),
      svg('a', {href: address('node', {id, until: at})}, svg('title', {}, shown(id)),
          svg('text', where, ARROWS[term.side], shown(id, 18), drawnName(id),
              svg('tspan', {class: 'faint'}, ` degree ${degree}`))),
    ];
  };
  const rows = terms.map((term, i) => {
    const y = 50 + i * ROW;
    const matched = Boolean(term.a && term.b);
    const kind = isRest(term) || term.cost === '0' ? '' : matched ? 'gained' : 'lost';
    const what = isRest(term) ? counted(term.count, 'other') :
        term.channel          ? shown(term.channel.text, 40) :
                                '';
    const cost =
        svg('text', {x: WIDTH / 2, y: y - 7, 'text-anchor': 'middle'}, term.cost,
            what && svg('tspan', {class: 'faint'}, ` ${what}`));
    return [
      svg('path', {
        class: `edge ${kind}`,
        d: `M330 ${y}H${mirrored(330)}`,
        'stroke-width': 1 + 7 * Math.min(1, Number(term.cost) / largest)
      }),
      neighbour(term, y, true),
      matched && depth > 0 ?
          svg('a', {href: address('compare', {a: term.a, b: term.b, depth: String(depth - 1), at})},
              svg('title', {}, 'Compare these two'), cost) :
          cost,
      neighbour(term, y, false),
    ];
  });
  return svg(
      'svg', {
        viewBox: `0 0 ${WIDTH} ${height}`,
        class: 'drawing',
        role: 'group',
        'aria-label': 'The matching'
      },
      rows, [10, mirrored(10)].map((cx) => svg('circle', {class: 'kept', cx, cy: middle, r: 9})),
      svg('text', {y: 16, 'font-weight': 'bold'}, `Neighbours of ${shown(a, 36)}`),
      svg('text', {x: WIDTH / 2, y: 16, 'text-anchor': 'middle', 'font-weight': 'bold'}, 'Cost'),
      svg('text', {x: WIDTH, y: 16, 'text-anchor': 'end', 'font-weight': 'bold'},
          `Neighbours of ${shown(b, 36)}`));
}

/** @type {(visit: Visit) => Child} */
const distancePanel = (visit) => {
  const {a, b, depth, at = ''} = visit.params;
  const line =
      command('explain', [a, b], {'--top': String(TERMS_DRAWN), '--depth': depth, '--at': at});
  return panel(visit, ['Why they differ', at && [', at ', name(at)]], [line], async (ask) => {
    const reply =
        await ask('Explain', {a, b, top: TERMS_DRAWN, depth: depthOf(visit), snapshot: at});
    return [
      h('p', {}, 'The distance is ', h('strong', {id: 'distance'}, reply.distance),
        ` at depth ${reply.depth}, or ${reply.relative.toFixed(3)} on a scale from 0 to 1.`,
        reply.distance === '0' && ' They play the same role at this depth.'),
      reply.terms.length > 0 &&
          [
            faint(
                'Neighbours are paired off as cheaply as can be, and the costs add up to the distance. ',
                'A dashed line is a neighbour without a match. A cost leads to the comparison of its pair.'),
            matching(visit.params, reply),
          ],
    ];
  });
};

/** @type {(visit: Visit) => Child} */
export const compareView = (visit) => {
  const {a = '', b = '', at = ''} = visit.params;
  const graphs =
      [['', 'now'], ...visit.snapshots.map((snapshot) => [snapshot, snapshot]).reverse()];
  const card = (/** @type {string} */ id) => panel(
      visit, nodeLink(id, {until: at}),
      [command('neighbours', [id], {'--at': at}), inventoryCommand(visit)], async (ask) => {
        const [{kept}, role] = await Promise.all(
            [ask('Neighbours', {node: id, to_snapshot: at}), roleInWords(visit, ask, id)]);
        return [h('p', {}, `It has ${counted(kept, 'edge')}`, at && [' at ', name(at)], '.'), role];
      });
  return [
    h('div', {class: 'bar'}, h('h1', {}, 'Compare'),
      nodeField('First node', 'Set', (id) => adjust({a: id}), a),
      nodeField('Second node', 'Set', (id) => adjust({b: id}), b), depthPicker(visit),
      graphs.length > 1 && picker('At', graphs, at, (snapshot) => adjust({at: snapshot}))),
    a && b ? [h('div', {class: 'pair'}, card(a), card(b)), distancePanel(visit)] :
             h('section', {},
               h('p', {}, 'Set two nodes above, or choose Compare on the page of a node.')),
  ];
};
