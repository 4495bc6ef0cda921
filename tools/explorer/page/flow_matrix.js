// The flows as a matrix: a row for each source role, and a column for each target role.
import {counted, faint, h, shown, svg} from './dom.js';
import {roleAddress, savedRolesRemark} from './roles.js';

// On each axis, the roles with fewer edges share the last place.
const MOST_ROLES = 28;
const LETTERS = 34;
const LETTER_WIDTH = 6.7;

/** @typedef {{edges: number, kinds: Map<string, number>}} Cell */

/**
 * The roles that have flows at one end, in the inventory's order.
 * @param {Role[]} roles
 * @param {Flow[]} flows
 * @param {(flow: Flow) => string} endOf
 */
function axisOf(roles, flows, endOf) {
  /** @type {Map<string, number>} */
  const edges = new Map();
  for (const flow of flows) edges.set(endOf(flow), (edges.get(endOf(flow)) || 0) + flow.edges);
  const busiest = [...edges]
                      .sort((a, b) => b[1] - a[1])
                      .map(([role]) => role)
                      .slice(0, edges.size > MOST_ROLES ? MOST_ROLES - 1 : MOST_ROLES);
  const own = roles.map(({name}) => name).filter((role) => busiest.includes(role));
  const titles =
      edges.size > own.length ? [...own, counted(edges.size - own.length, 'other role')] : own;
  return {
    own,
    titles,
    placeOf: (/** @type {Flow} */ flow) =>
        own.includes(endOf(flow)) ? own.indexOf(endOf(flow)) : own.length,
    room: 12 + LETTER_WIDTH * Math.max(...titles.map((title) => shown(title, LETTERS).length)),
  };
}

/** @typedef {ReturnType<typeof axisOf>} Axis */

/** @type {(flows: Flow[], rows: Axis, columns: Axis) => Cell[][]} */
const sumCells = (flows, rows, columns) => {
  const cells = rows.titles.map(() => columns.titles.map(() => ({edges: 0, kinds: new Map()})));
  for (const flow of flows) {
    const cell = cells[rows.placeOf(flow)][columns.placeOf(flow)];
    cell.edges += flow.edges;
    cell.kinds.set(flow.kind, (cell.kinds.get(flow.kind) || 0) + flow.edges);
  }
  return cells;
};

/** @type {(cell: Cell) => string} */
const kindsText = ({kinds}) => {
  const sorted = [...kinds].filter(([kind]) => kind).sort((a, b) => b[1] - a[1]);
  const listed = sorted.slice(0, 6).map(([kind, edges]) => `${shown(kind, 30)} (${edges})`);
  return listed.length ? `: ${listed.join(', ')}${sorted.length > 6 ? ', …' : ''}` : '';
};

/** @type {(edges: number) => string} */
const shortCount = (edges) => edges < 1000 ? String(edges) :
    edges < 1e6                            ? `${Math.round(edges / 1000)}k` :
                                             `${Math.round(edges / 1e6)}M`;

/** @type {(visit: Visit, reply: Replies['Inventory']) => Child} */
export const flowMatrix = (visit, reply) => {
  const {roles, directed} = reply;
  if (!reply.flows.length) return faint('The graph has no edges.');
  const turned =
      (directed ? [] : reply.flows)
          .map((flow) => ({...flow, source_role: flow.target_role, target_role: flow.source_role}));
  const rows = axisOf(roles, [...reply.flows, ...turned], (flow) => flow.source_role);
  const columns = axisOf(roles, [...reply.flows, ...turned], (flow) => flow.target_role);
  // An undirected edge is in two cells, unless those are the same.
  const mirrored = turned.filter((flow) => rows.placeOf(flow) !== columns.placeOf(flow));
  const cells = sumCells([...reply.flows, ...mirrored], rows, columns);
  const most = Math.max(...cells.flat().map(({edges}) => edges));

  const step = Math.max(rows.titles.length, columns.titles.length) <= 10 ? 44 : 30;
  // The columns' titles are slanted, so they need less height, and some room on the right.
  const [margin, top] = [rows.room, 16 + 0.72 * columns.room];
  const width = margin + step * columns.titles.length + top;
  const height = top + step * rows.titles.length + 2;
  /** @type {(axis: Axis, place: number, where: object) => Child} */
  const title = ({own, titles}, place, where) => {
    const text = svg('text', where, shown(titles[place], LETTERS));
    if (place === own.length) return text;
    return svg(
        'a', {href: roleAddress(visit, own[place])}, svg('title', {}, shown(own[place])), text);
  };
  const hover = h('p', {class: 'hover', 'aria-live': 'polite'});
  const drawCell = (/** @type {number} */ row, /** @type {number} */ column) => {
    const cell = cells[row][column];
    const box = {x: margin + step * column, y: top + step * row, width: step, height: step};
    if (!cell.edges) return svg('rect', {...box, class: 'cell', 'fill-opacity': 0});
    const said = `${shown(rows.titles[row], 60)} ${directed ? '→' : '–'} ${
        shown(columns.titles[column], 60)}, ${counted(cell.edges, 'edge')}${kindsText(cell)}`;
    const shade = 0.12 + 0.48 * Math.log(1 + cell.edges) / Math.log(1 + most);
    return svg(
        'g', {mouseenter: () => void (hover.textContent = said)}, svg('title', {}, said),
        svg('rect', {...box, class: 'cell', 'fill-opacity': shade.toFixed(2)}),
        svg('text', {x: box.x + step / 2, y: box.y + step / 2 + 4, 'text-anchor': 'middle'},
            shortCount(cell.edges)));
  };
  const matrix =
      svg('svg', {class: 'matrix', viewBox: `0 0 ${width} ${height}`, 'aria-label': 'Flows'},
          rows.titles.map(
              (_, i) => title(
                  rows, i, {x: margin - 8, y: top + step * (i + 0.5) + 4, 'text-anchor': 'end'})),
          columns.titles.map(
              (_, i) => title(
                  columns, i,
                  {transform: `translate(${margin + step * (i + 0.5)} ${top - 6}) rotate(-45)`})),
          cells.map((line, row) => line.map((_, column) => drawCell(row, column))));
  matrix.style.maxWidth = `${width}px`;
  return [
    faint(
        directed ? 'Each cell counts the edges from the role of its row to that of its column. ' :
                   'Each cell counts the edges between two roles. ',
        'Point at one for more. A role\'s page lists all of its flows.'),
    savedRolesRemark(reply),
    matrix,
    hover,
  ];
};
