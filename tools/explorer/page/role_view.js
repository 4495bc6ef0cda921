// One role: what it does, what sets it apart, its flows and its members.
import {call} from './api.js';
import {counted, faint, h, listing, name, shown, table} from './dom.js';
import {panel} from './panel.js';
import {askInventory, clausesOf, inventoryCommand, NO_ROLE, roleLink, savedRolesRemark} from './roles.js';
import {address, nodeLink} from './route.js';

const FLOWS_AT_FIRST = 15;
const MEMBERS_AT_FIRST = 60;

/** @type {(share: number) => string} */
const percent = (share) => {
  if (share < 0.01) return 'under 1%';
  return `${share < 1 ? Math.min(99, Math.round(100 * share)) : 100}%`;
};

/** @type {(visit: Visit, role: Role) => Child} */
const inWords = (visit, role) =>
    [role.name === NO_ROLE &&
         h('p', {}, 'These nodes fit no role of the saved inventory, so they need not be alike.'),
     h('ul', {}, clausesOf(role).map((clause) => h('li', {}, name(clause)))),
     role.difference &&
         h('p', {}, 'Compared with ', roleLink(visit, role.nearest_role),
           ', its nearest role: ', name(role.difference), '.'),
     role.joins &&
         faint(
             `At a radius of ${role.join_radius.toFixed(2)} it joins `, roleLink(visit, role.joins),
             '.'),
];

/**
 * @param {Visit} visit
 * @param {Flow[]} flows
 * @param {(flow: Flow) => boolean} isSource Whether this role is the flow's source.
 */
function flowList(visit, flows, isSource) {
  if (!flows.length) return faint('There are none.');
  const rows = flows.map((flow) => ({
                           ...flow,
                           other: isSource(flow) ? flow.target_role : flow.source_role,
                           own: isSource(flow) ? flow.source_share : flow.target_share,
                           theirs: isSource(flow) ? flow.target_share : flow.source_share,
                         }));
  const kinds = rows.some(({kind}) => kind);
  return listing(
      rows.sort((a, b) => b.edges - a.edges), FLOWS_AT_FIRST, 'flows',
      ({other, kind}) => `${other}\n${kind}`,
      (some) => table(
          ['Role', ...kinds ? ['Kind'] : [], 'Edges', 'Of this role', 'Of that one'],
          some.map(
              ({other, kind, edges, own, theirs}) =>
                  [roleLink(visit, other),
                   ...kinds ? [name(kind)] : [],
                   edges.toLocaleString('en'),
                   percent(own),
                   percent(theirs),
  ])));
}

/** @type {(visit: Visit, reply: Replies['Inventory'], own: string) => Child} */
const memberList = (visit, {members}, own) => {
  const list = (/** @type {Member[]} */ all, /** @type {(member: Member) => Child} */ remark) =>
      listing(
          all, MEMBERS_AT_FIRST, 'nodes', ({node}) => node,
          (some) =>
              h('ul', {class: 'members'},
                some.map((member) => h('li', {}, nodeLink(member.node), remark(member)))));
  const left = members.filter(({role, saved_role}) => saved_role === own && role !== own);
  return [
    list(
        members.filter(({role}) => role === own),
        ({saved_role}) =>
            saved_role && saved_role !== own && [', was ', roleLink(visit, saved_role)]),
    left.length > 0 &&
        [
          h('h3', {}, 'Left it since the inventory was saved'),
          list(left, ({role}) => [', now ', roleLink(visit, role)]),
        ],
  ];
};

/** @type {(visit: Visit) => Promise<Child>} */
export const roleView = async (visit) => {
  const {name: own = '', radius} = visit.params;
  const reply =
      await askInventory(visit, (operation, request) => call(operation, request, visit.signal));
  const role = reply.roles.find(({name}) => name === own);
  const back = h('a', {href: address('inventory', {radius})}, 'All roles');
  if (!role)
    return h('section', {}, h('p', {}, `The inventory has no role "${shown(own)}". `, back));
  const isSource = (/** @type {Flow} */ flow) => flow.source_role === own;
  const isTarget = (/** @type {Flow} */ flow) => flow.target_role === own;
  const flows =
      (/** @type {string} */ title, /** @type {(flow: Flow) => boolean} */ chosen,
       /** @type {(flow: Flow) => boolean} */ from) =>
          panel(
              visit, title, [inventoryCommand(visit, '--flows')],
              async () =>
                  [savedRolesRemark(reply), flowList(visit, reply.flows.filter(chosen), from)]);
  return [
    h('div', {class: 'bar'}, h('h1', {}, name(own)),
      h('span', {class: 'faint'}, counted(role.size, 'node')), back),
    panel(
        visit, 'What it does', [inventoryCommand(visit, '--summary')],
        async () => [inWords(visit, role), reply.notes.map((note) => faint(`Note: ${note}.`))]),
    reply.directed ? h('div', {class: 'pair'}, flows('Flows from it', isSource, () => true),
                       flows('Flows to it', isTarget, () => false)) :
                     flows('Its flows', (flow) => isSource(flow) || isTarget(flow), isSource),
    panel(
        visit, 'Its members', [inventoryCommand(visit)], async () => memberList(visit, reply, own)),
  ];
};
