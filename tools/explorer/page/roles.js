// The roles that every view goes by: those of the inventory.
import {command} from './command.js';
import {counted, faint, h, name} from './dom.js';
import {address, nodeLink} from './route.js';

export const NO_ROLE = '(none)';

/** @type {(visit: Visit, ask: Ask) => Promise<Replies['Inventory']>} */
export const askInventory = ({params}, ask) =>
    ask('Inventory', {flows: true, radius: params.radius ? Number(params.radius) : undefined});

/** @type {(visit: Visit, view?: string) => string} */
export const inventoryCommand = ({params}, view = '') =>
    command('inventory', [], {[view]: Boolean(view), '--radius': params.radius});

/** @type {(visit: Visit, role: string) => string} */
export const roleAddress = ({params}, role) => address('role', {name: role, radius: params.radius});

/** @type {(visit: Visit, role: string) => HTMLElement} */
export const roleLink = (visit, role) => h('a', {href: roleAddress(visit, role)}, name(role));

/**
 * What its members do. A description starts with their number, which the views show apart.
 * @type {(role: Role) => string[]}
 */
export const clausesOf = ({description}) => {
  const [first, ...rest] = description.split('; ');
  return [first.replace(/^\d+ nodes?,? ?(with )?/, ''), ...rest].filter(Boolean);
};

/** @type {(role: Role, most: number) => Child} */
export const inBrief = (role, most) => {
  const clauses = clausesOf(role);
  return name(clauses.slice(0, most).join('; ') + (clauses.length > most ? '; …' : ''));
};

/** @type {(visit: Visit, ask: Ask, id: string) => Promise<Child>} */
export const roleInWords = async (visit, ask, id) => {
  const {roles, members, notes} = await askInventory(visit, ask);
  const member = members.find(({node}) => node === id);
  const role = member && roles.find(({name}) => name === member.role);
  if (!member || !role) return faint('It is not in the present graph, so it has no role now.');
  const moved = member.saved_role && member.saved_role !== member.role;
  return [
    role.name === NO_ROLE ?
        h('p', {}, 'It fits ', h('a', {href: roleAddress(visit, NO_ROLE)}, 'no role'),
          ' of the saved inventory.') :
        h('p', {}, h('strong', {}, roleLink(visit, role.name)), ': ', inBrief(role, 3)),
    moved &&
        h('p', {}, 'When the inventory was saved, its role was ',
          roleLink(visit, member.saved_role), '.'),
    faint(
        role.name !== NO_ROLE && role.size > 1 &&
            [
              `The role has ${counted(role.size, 'node')}, such as `, nodeLink(role.examples[0]),
              '. '
            ],
        h('a', {href: address('map', {find: id})}, 'Show on the map')),
    notes.map((note) => faint(`Note: ${note}.`)),
  ];
};

/**
 * Why the flows may not add up to what the descriptions say.
 * @type {(reply: Replies['Inventory']) => Child}
 */
export const savedRolesRemark = ({members}) => {
  const moved = members.filter(({role, saved_role}) => saved_role && saved_role !== role).length;
  return moved > 0 &&
      faint(`Flows count a node under its saved role. That differs from its present one for ${
          counted(moved, 'node')}.`);
};
