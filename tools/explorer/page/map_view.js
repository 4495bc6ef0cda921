// The map of roles: near points are nodes with like roles.
import {command} from './command.js';
import {counted, faint, h, name, picker, replace, shown} from './dom.js';
import {MapCanvas} from './map_canvas.js';
import {panel} from './panel.js';
import {askInventory, inBrief, inventoryCommand} from './roles.js';
import {address, adjust, nodeLink} from './route.js';
import {nodeField} from './search.js';

// From Petroff, "Accessible Color Sequences for Data Visualization". The last is for all other
// groups.
const COLOURS = [
  '#3f90da', '#ffa90e', '#bd1f01', '#94a4a2', '#832db6', '#a96b59', '#e76300', '#b9ac70', '#717581',
  '#92dadd', '#c8c8c8'
];
// Up to this many nodes, the map is exact.
const MOST_NODES_EXACT = 2000;
const LANDMARKS = 100;

/**
 * @typedef {{groups: {title: string, size: number, about: Child}[], groupOf: Map<string, number>}}
 * Colouring
 */

/** @type {(visit: Visit, ask: Ask) => Promise<Colouring>} */
const byRole = async (visit, ask) => {
  const {roles, members} = await askInventory(visit, ask);
  const places = new Map(roles.map((role, place) => [role.name, place]));
  return {
    groups: roles.map((role) => ({title: role.name, size: role.size, about: inBrief(role, 1)})),
    groupOf: new Map(members.map(({node, role}) => [node, Number(places.get(role))])),
  };
};

/**
 * The few roles that the command `roles` has stored.
 * @type {(visit: Visit, ask: Ask) => Promise<Colouring>}
 */
const byStoredRole = async (_, ask) => {
  const {roles, members} = await ask('Roles', {transient: true});
  return {
    groups: roles.map(
        (role) => ({
          title: /^\d+$/.test(role.name) ? `Role ${role.name}` : role.name,
          size: role.size,
          about: [name(role.description), role.example && ['; like ', nodeLink(role.example)]],
        })),
    groupOf: new Map(members.map(({node, role}) => [node, role - 1])),
  };
};

/** @type {(visit: Visit, ask: Ask) => Promise<Colouring>} */
const byKind = async ({stats}, ask) => {
  const {nodes} = await ask('Export', {nodes_only: true});
  const kinds = [...new Set([...stats.node_kinds, ...nodes].map(({kind}) => kind))];
  const groups = kinds.map((kind) => ({title: kind || 'No kind', size: 0, about: ''}));
  const groupOf = new Map(nodes.map(({node, kind}) => [node, kinds.indexOf(kind)]));
  for (const group of groupOf.values()) groups[group].size++;
  return {groups, groupOf};
};

/**
 * Nodes of one label and colour are one point.
 * @param {Replies['Embed']['points']} placed
 * @param {Colouring} colouring
 */
function gather(placed, {groupOf}) {
  /** @type {Map<string, {x: number, y: number, group: number, nodes: string[]}>} */
  const points = new Map();
  for (const {node, coordinates: [x, y]} of placed) {
    const group = groupOf.get(node) || 0;
    const key = `${x} ${y} ${group}`;
    const point = points.get(key) || {x, y, group, nodes: []};
    point.nodes.push(node);
    points.set(key, point);
  }
  return [...points.values()];
}

/** @type {(colouring: Colouring, colours: string[], canvas: MapCanvas) => HTMLElement} */
const legend = ({groups}, colours, canvas) => {
  const buttons = groups.map(({title}, i) => {
    const swatch = h('span', {class: 'swatch'});
    swatch.style.background = colours[i];
    const click = () => {
      canvas.onlyGroup = canvas.onlyGroup === i ? -1 : i;
      buttons.forEach(
          (button, j) => button.setAttribute('aria-pressed', String(j === canvas.onlyGroup)));
      canvas.redraw();
    };
    return h(
        'button', {click, 'aria-pressed': 'false', title: 'Show only these'}, swatch, name(title));
  });
  const items = groups.map(
      ({size, about}, i) =>
          h('li', {}, buttons[i], h('span', {class: 'faint'}, counted(size, 'node')),
            h('div', {}, about)));
  const rest = items.splice(COLOURS.length - 1);
  return h(
      'div', {class: 'legend'}, h('ul', {}, items),
      rest.length > 0 &&
          h('details', {}, h('summary', {}, `${rest.length} more, in grey`), h('ul', {}, rest)));
};

/**
 * @type {(visit: Visit, embedding: Replies['Embed'], colouring: Colouring, exact: boolean) =>
 *     Child}
 */
const drawMap = ({params}, embedding, colouring, exact) => {
  const points = gather(embedding.points, colouring);
  const colours = colouring.groups.map((_, i) => COLOURS[Math.min(i, COLOURS.length - 1)]);
  const hover = h('p', {class: 'hover', 'aria-live': 'polite'});
  const firstOf = (/** @type {number} */ i) =>
      points[i].nodes.includes(params.find) ? params.find : points[i].nodes[0];
  const describe = (/** @type {number} */ i) => replace(hover, i >= 0 && [
    nodeLink(firstOf(i)),
    points[i].nodes.length > 1 && ` and ${counted(points[i].nodes.length - 1, 'twin')}`,
    ': ',
    name(colouring.groups[points[i].group].title),
  ]);
  const open = (/** @type {number} */ i) =>
      void (i >= 0 && (location.hash = address('node', {id: firstOf(i)})));
  const canvas = new MapCanvas(points, colours, describe, open);
  const found = points.findIndex(({nodes}) => nodes.includes(params.find));
  if (found >= 0) canvas.centre(found);
  if (found < 0 && params.find)
    replace(
        hover,
        h('span', {class: 'error'},
          `The graph has no node "${shown(params.find)}". Type the start of an id for a list.`));
  const variance = Math.round(100 * (embedding.explained[0] + embedding.explained[1]));
  return [
    h('div', {class: 'bar'}, h('button', {click: () => canvas.zoom(1.5)}, 'Zoom in'),
      h('button', {click: () => canvas.zoom(1 / 1.5)}, 'Zoom out'),
      h('button', {click: () => canvas.reset()}, 'Show all'), hover),
    h('div', {class: 'map'}, canvas.element, legend(colouring, colours, canvas)),
    faint(
        `${counted(points.length, 'point')} for ${
            counted(embedding.points.length, 'node')}: nodes with the same label are drawn once. `,
        `The two axes hold ${variance}% of the variance. `,
        !exact && `Places are approximate, from ${LANDMARKS} landmarks. `,
        embedding.notes.map((note) => `Note: ${note}. `)),
  ];
};

/** @type {(visit: Visit) => Child} */
export const mapView = (visit) => {
  const {params, stats} = visit;
  const colourings = [
    {value: '', title: 'by role', colour: byRole, line: inventoryCommand(visit)},
    ...stats.roles ? [{
      value: 'stored',
      title: 'by stored role',
      colour: byStoredRole,
      line: command('roles', [], {'--no-save': true})
    }] :
                     [],
    ...stats.node_kinds.length ? [{
      value: 'kind',
      title: 'by kind',
      colour: byKind,
      line: command('nodes', [], {'--kinds': true})
    }] :
                                 [],
  ];
  const chosen = colourings.find(({value}) => value === params.colour) || colourings[0];
  const exact = stats.nodes <= MOST_NODES_EXACT;
  const commands = [
    command('embed', [], {'--features': true, '--landmarks': !exact && String(LANDMARKS)}),
    chosen.line,
  ];
  return [
    h('div', {class: 'bar'}, h('h1', {}, 'Map'),
      nodeField('Find on the map', 'Find', (find) => adjust({find}), params.find),
      colourings.length > 1 &&
          picker(
              'Colour', colourings.map(({value, title}) => [value, title]), chosen.value,
              (colour) => adjust({colour}))),
    panel(
        visit, 'Near points play like roles', commands,
        async (ask) => {
          if (!stats.nodes)
            return h(
                'p', {}, 'The graph is empty. Add edges with ',
                h('code', {}, command('ingest', ['FILE'])), '.');
          const colouring = await chosen.colour(visit, ask);
          return drawMap(
              visit, await ask('Embed', {features: true, landmarks: exact ? undefined : LANDMARKS}),
              colouring, exact);
        }),
  ];
};
