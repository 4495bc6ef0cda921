// The flows as a matrix: a row for each source role, and a column for each target role.
import {counted, faint, h, shown, svg} from './dom.js';
import {roleAddress} from './roles.js';

// The roles with fewer edges share the last row and column.
const MOST_ROLES = 28;
const LETTERS = 34;
const LETTER_WIDTH = 6.7;

/** @typedef {{edges: number, kinds: Map<string, number>}} Cell */

/**
 * @param {Flow[]} flows
 * @param {(role: string) => number} placeOf
 * @param {number} size
 * @param {boolean} directed
 */
function sumCells(flows, placeOf, size, directed) {
  /** @type {Cell[][]} */
  const cells = Array.from(
      {length: size}, () => Array.from({length: size}, () => ({edges: 0, kinds: new Map()})));
  for (const {source_role, target_role, kind, edges} of flows) {
    const [row, column] = [placeOf(source_role), placeOf(target_role)];
    for (const cell of new Set([cells[row][column], ...directed ? [] : [cells[column][row]]])) {
      cell.edges += edges;
      cell.kinds.set(kind, (cell.kinds.get(kind) || 0) + edges);
    }
  }
  return cells;
}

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
export const flowMatrix = (visit, {roles, flows, directed}) => {
  if (!flows.length) return faint('The graph has no edges.');
  const busiest = new Set([...roles]
                              .sort((a, b) => Number(b.edges) - Number(a.edges))
                              .slice(0, roles.length > MOST_ROLES ? MOST_ROLES - 1 : MOST_ROLES));
  const own = roles.filter((role) => busiest.has(role)).map((role) => role.name);
  const others = roles.length - own.length;
  const titles = others ? [...own, counted(others, 'other role')] : own;
  const places = new Map(own.map((role, place) => [role, place]));
  const placeOf = (/** @type {string} */ role) =>
      places.has(role) ? Number(places.get(role)) : own.length;
  const cells = sumCells(flows, placeOf, titles.length, directed);
  const most = Math.max(...cells.flat().map(({edges}) => edges));

  const step = titles.length <= 10 ? 44 : 30;
  const margin =
      12 + LETTER_WIDTH * Math.max(...titles.map((title) => shown(title, LETTERS).length));
  // The columns' titles are slanted, so they need less height, and some room on the right.
  const top = 16 + 0.72 * margin;
  const [width, height] = [margin + step * titles.length + top, top + step * titles.length + 2];
  const title = (/** @type {number} */ place, /** @type {object} */ where) => {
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
    const said = `${shown(titles[row], 60)} ${directed ? '→' : '–'} ${shown(titles[column], 60)}, ${
        counted(cell.edges, 'edge')}${kindsText(cell)}`;
    const shade = 0.12 + 0.48 * Math.log(1 + cell.edges) / Math.log(1 + most);
    return svg(
        'g', {mouseenter: () => void (hover.textContent = said)}, svg('title', {}, said),
        svg('rect', {...box, class: 'cell', 'fill-opacity': shade.toFixed(2)}),
        svg('text', {x: box.x + step / 2, y: box.y + step / 2 + 4, 'text-anchor': 'middle'},
            shortCount(cell.edges)));
  };
  const matrix = svg(
      'svg', {class: 'matrix', viewBox: `0 0 ${width} ${height}`, 'aria-label': 'Flows'},
      titles.map(
          (_, i) =>
              [title(i, {x: margin - 8, y: top + step * (i + 0.5) + 4, 'text-anchor': 'end'}),
               title(
                   i,
                   {transform: `translate(${margin + step * (i + 0.5)} ${top - 6}) rotate(-45)`}),
               titles.map((_, column) => drawCell(i, column)),
  ]));
  matrix.style.maxWidth = `${width}px`;
  return [
    faint(
        directed ? 'Each cell counts the edges from the role of its row to that of its column. ' :
                   'Each cell counts the edges between two roles. ',
        'Point at one for more. A role\'s page lists all of its flows.'),
    matrix,
    hover,
  ];
};
