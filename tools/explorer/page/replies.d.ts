// The fields of the replies that the page reads; see proto/roledb/v1. Integers of 64 bits are
// strings.

interface StatsReply {
  nodes: number;
  edges: number;
  depth: number;
  roles: number;
  snapshots: number;
  snapshot_every_seconds: string;
  node_kinds: {kind: string}[];
}

interface AlertLink {
  incident: string;
  node: string;
  period: string;
  text: string;
}

interface Neighbour {
  node: string;
  node_name: string;
  incoming: boolean;
  edge_kind: string;
  before: boolean;
  after: boolean;
}

interface Alert {
  id: string;
  node: string;
  since: string;
  until: string;
  period: string;
  time_micros?: string;
  reason: string;
  severity: number;
  text: string;
  related: string;
  follows: AlertLink[];
  leads_to: AlertLink[];
  repeats: AlertLink[];
  rules: string[];
  rules_are_wider: boolean;
  held_by: string[];
  narrowed_by: string[];
  burst?: {edges: number, first_micros: string, last_micros: string};
  edge_count: number;
  role: string;
  peers?: number;
  baseline_periods: number;
  first_micros?: string;
  last_micros?: string;
  details: {
    measure: string,
    scope: string,
    history: {
      until: string,
      value: string,
      alerted: boolean,
      peers_median: string,
      peers_highest: string
    }[],
    neighbours: Neighbour[],
    nearest: {node: string, role: string}[],
    earlier: AlertLink[],
    start_micros?: string, contacts: number, reached_before: AlertEdge[],
  };
}

interface AlertEdge {
  peer: string;
  peer_name: string;
  peer_role: string;
  direction: string;
  kind: string;
  events: string;
  weight?: number;
  first_micros?: string;
  last_micros?: string;
  status: string;
  usual_periods: number;
  alerted_periods: number;
  allowed_periods: number;
  peers_allowed: number;
  usual_events: string;
  usual_weight?: number;
  peers_with_edge: number;
  peer_events: string;
  peer_weight?: number;
  peers_with_kind: number;
  source_peers?: number;
  source_peers_with_edge: number;
}

interface Role {
  name: string;
  size: number;
  edges: string;
  examples: string[];
  description: string;
  nearest_role: string;
  difference: string;
  joins: string;
  join_radius: number;
}

interface Member {
  node: string;
  role: string;
  saved_role: string;
}

interface Flow {
  source_role: string;
  target_role: string;
  kind: string;
  edges: number;
  source_share: number;
  target_share: number;
}

interface Step {
  from_snapshot: string;
  to_snapshot: string;
  relative: number;
  degree: number;
  edges_gained: number;
  edges_lost: number;
}

interface Group {
  change: string;
  side: string;
  edge_kind: string;
  node_kind: string;
  edges: number;
  nodes: string[];
  least_degree: number;
  most_degree: number;
}

interface Term {
  a: string;
  b: string;
  cost: string;
  side: string;
  count: number;
  degree_a: number;
  degree_b: number;
  channel?: {text: string};
}

interface Replies {
  Alerts: {
    alerts: Alert[],
    held_back: Alert[],
    notices: {until: string, text: string}[],
    periods: number,
    notes: string[],
  };
  Embed: {points: {node: string, coordinates: number[]}[], explained: number[], notes: string[]};
  Explain: {distance: string, relative: number, depth: number, paper_depth: number, terms: Term[]};
  ExplainAlert: {
    alert: Alert,
    edges: AlertEdge[],
    others: Alert[],
    notes: string[],
    policy_is_newer: boolean
  };
  Export: {nodes: {node: string, kind: string}[]};
  History: {steps: Step[], depth: number};
  Inventory: {
    roles: Role[],
    members: Member[],
    flows: Flow[],
    depth: number,
    radius: number,
    directed: boolean,
    saved: boolean,
    notes: string[],
  };
  ListNodes: {nodes: string[]};
  ListSnapshots: {snapshots: {name: string}[], revision: string, policy_digest: string};
  Nearest: {
    neighbours: {node: string, distance: string, relative: number}[],
    depth: number,
    paper_depth: number,
  };
  Neighbours: {
    groups: Group[],
    present_before: boolean,
    present_after: boolean,
    node_kind: string,
    gained: number,
    lost: number,
    kept: number,
  };
  NodeNames: {names: {node: string, name: string}[]};
  Roles: {
    roles: {name: string, size: number, example: string, description: string}[],
    members: {node: string, role: number}[],
  };
  Stats: StatsReply;
}

type Child = Node|string|number|false|null|undefined|Child[];

// What a view is drawn from. `signal` ends when the user moves on.
interface Visit {
  params: Record<string, string>;
  stats: StatsReply;
  snapshots: string[];
  signal: AbortSignal;
}

type Ask = <Name extends keyof Replies>(operation: Name, request: object) => Promise<Replies[Name]>;
