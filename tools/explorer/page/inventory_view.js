// The inventory: the roles by size, and the flows between them.
import {command} from './command.js';
import {counted, faint, h, listing, picker, table} from './dom.js';
import {flowMatrix} from './flow_matrix.js';
import {panel} from './panel.js';
import {askInventory, inBrief, inventoryCommand, NO_ROLE, roleLink} from './roles.js';
import {adjust, nodeLink} from './route.js';

const ROLES_AT_FIRST = 20;
const RADII = ['0.15', '0.25', '0.33', '0.4', '0.5', '0.6', '0.75'];

/** @type {(visit: Visit, reply: Replies['Inventory']) => Child} */
const roleList = (visit, {roles, members, radius, depth, saved, notes}) => {
  const sorted = [...roles].sort((a, b) => b.size - a.size);
  const unplaced = roles.find((role) => role.name === NO_ROLE);
  const row = (/** @type {Role} */ role) =>
      [roleLink(visit, role.name),
       [
         h('meter', {value: role.size, max: sorted[0].size, 'aria-hidden': 'true'}), ' ',
         role.size.toLocaleString('en')
       ],
       role.size > 0 && nodeLink(role.examples[0]),
       inBrief(role, 2),
  ];
  return [
    h('p', {},
      `${counted(roles.length - (unplaced ? 1 : 0), 'role')} ${saved ? 'as saved' : 'found'} for ${
          counted(members.length, 'node')}, at depth ${depth} and radius ${radius}. `,
      unplaced &&
          [
            roleLink(visit, NO_ROLE), ` holds the ${counted(unplaced.size, 'node')} without a role.`
          ]),
    notes.map((note) => faint(`Note: ${note}.`)),
    listing(
        sorted, ROLES_AT_FIRST, 'roles',
        (role) => [role.name, role.description, ...role.examples].join('\n'),
        (some) => table(['Role', 'Nodes', 'Such as', 'What they do'], some.map(row), 'roles')),
  ];
};

/** @type {(visit: Visit) => Child} */
export const inventoryView = (visit) => {
  const {params, stats} = visit;
  if (!stats.nodes) {
    return [
      h('h1', {}, 'Inventory'),
      h('section', {},
        h('p', {}, 'The graph is empty. Add edges with ',
          h('code', {}, command('ingest', ['FILE'])), '.')),
    ];
  }
  const radii = [...new Set([...RADII, params.radius || RADII[0]])].map((one) => [one, one]);
  /** @type {Promise<Replies['Inventory']>|null} */
  let asked = null;
  // Both panels wait for one call.
  const shared = (/** @type {Ask} */ ask) => asked = asked || askInventory(visit, ask);
  return [
    h('div', {class: 'bar'}, h('h1', {}, 'Inventory'),
      picker(
          'Radius', [['', 'the default'], ...radii], params.radius || '',
          (radius) => adjust({radius})),
      h('span', {class: 'faint'}, 'A smaller radius gives finer roles.')),
    panel(
        visit, 'The roles, by size', [inventoryCommand(visit, '--summary')],
        async (ask) => roleList(visit, await shared(ask))),
    panel(
        visit, 'Which roles talk to which', [inventoryCommand(visit, '--flows')],
        async (ask) => flowMatrix(visit, await shared(ask))),
  ];
};
