// The roles that every view goes by: the stored ones, or else those at depth 2.
import {command} from './command.js';
import {counted, faint, h, name} from './dom.js';
import {address, nodeLink} from './route.js';

/** @type {(visit: Visit, ask: Ask) => Promise<Replies['Roles']>} */
export const askRoles = ({stats}, ask) =>
    ask('Roles', {transient: true, depth: stats.roles ? undefined : {level: 2}});

/** @type {(visit: Visit) => string} */
export const rolesCommand = ({stats}) =>
    command('roles', [], {'--depth': !stats.roles && '2', '--no-save': true});

/** @type {(role: Role) => string} */
export const roleName = (role) => /^\d+$/.test(role.name) ? `Role ${role.name}` : role.name;

/** @type {(visit: Visit, ask: Ask, id: string) => Promise<Child>} */
export const roleInWords = async (visit, ask, id) => {
  const {roles, members} = await askRoles(visit, ask);
  const member = members.find(({node}) => node === id);
  if (!member) return faint('It is not in the present graph, so it has no role now.');
  const role = roles[member.role - 1];
  return [
    h('p', {}, h('strong', {}, name(roleName(role))),
      '. Most of its members: ', name(role.description)),
    faint(
        `The role has ${counted(role.size, 'node')}; the most typical is `, nodeLink(role.example),
        '. ', h('a', {href: address('map', {find: id})}, 'Show on the map')),
  ];
};
