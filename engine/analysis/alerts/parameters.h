// Every number that decides what raises an alert. docs/alerts.md explains the design, and shows
// what each rule adds. Surprises are in bits, on the scale of surprise.h.
#ifndef ROLEDB_ENGINE_ANALYSIS_ALERTS_PARAMETERS_H_
#define ROLEDB_ENGINE_ANALYSIS_ALERTS_PARAMETERS_H_

namespace roledb {

struct AlertParameters {
  // The decision.

  // A finding with this surprise is an alert at sensitivity 1. It is log2(25), a chance of 1 in 50.
  double threshold = 4.644;
  // A log is not judged before it has had this many periods.
  int periods_to_learn = 3;
  // It takes this many to know the range of a stream, or a role whose nodes are short-lived.
  int periods_to_know = 7;
  // For this many periods after it is first judged, every surprise is lowered by `early_margin`.
  int early_periods = 2;
  double early_margin = 2.7;

  // Calibration, for streams in which surprises are common.

  // The noise of a measure is this quantile of each earlier period's second highest surprise.
  double noise_quantile = 0.6;
  // An alert must exceed the noise by this much: for roles in a log, for roles between whole
  // graphs, for volumes and for contacts.
  double role_margin = 5.2;
  double graph_role_margin = 0;
  double volume_margin = 2.7;
  double contact_margin = 3;
  // For a stark finding, the noise goes by the surprise of this rank instead of the second. So it
  // takes this many such incidents in most periods to raise the bar for the next.
  int stark_rank = 8;

  // Learning.

  // A change that has raised an alert in this many periods in a row is the node's new normal.
  int periods_to_settle = 4;
  // So is one that has come this many times at the same time of the day or the week.
  int cycles_to_settle = 3;
  // One of the first periods is left out of a node's baseline if it has this many times the
  // contacts of each other period.
  double early_outlier = 10;

  // Peers.

  // The greatest layered distance at depth 1 between a node and its peers.
  double peer_radius = 0.4;
  // Of a larger role, only this many of the nearest are looked at. They are picked from this many
  // candidates, which are the nearest on level 0.
  int most_peers = 300;
  int most_candidates = 3000;
  // A detector searches for peers until it has done this much work in a period. A search counts as
  // `most_candidates`, plus the active nodes, plus the edges of the peers that it is first to find.
  double search_work = 4e5;

  // The reason `contact`.

  // At most this many new edges are judged in a period, the rarest sorts first. If there are more,
  // those that are judged stop once their sources' degrees add up to `judged_degrees`, and no
  // source may have more than `hub_degree`.
  int most_new_edges = 500;
  int judged_degrees = 30'000;
  // An edge is no news if this share of the peers have one to the same target, or the second share
  // have one to any of the target's peers.
  double usual_share = 0.05;
  double usual_role_share = 0.5;
  // Nor is it if a peer has taken up one to the same target within this many days, or periods if
  // those are longer. Other edges that the role has taken up in that time show how much it roams.
  int recent_days = 14;
  // A role is taken to have made this many unprecedented edges besides those that were seen.
  double unseen_novelty = 0.25;
  // Where the recent new edges have this share of the nodes on cycles, any edge of their kinds has
  // the chance that the threshold stands for. That chance goes with the square of the share.
  double mingling_share = 0.07;
  // Without directions, a node with edges to this share of the nodes is on no such cycle.
  double server_share = 0.2;
  // A role roams if its nodes together make this many unprecedented edges of one sort in a day.
  double roaming_rate = 0.3;

  // Changes that a role makes together.

  // They take this many nodes, and this share of the role's active nodes. Of a wide role, only as
  // many of the nearest count as would give twice that share if all that changed were among them.
  int joint_nodes = 3;
  double joint_share = 0.33;

  // The reasons `role` and `newcomer`. The scores are those of change/score.h.

  // What any node may score, on top of its own highest score. An alert takes twice the sum, which
  // is about 4 edges that are all new, or 5 for a newcomer.
  double role_floor = 1;
  double newcomer_floor = 1.5;
  // The floors are this many times higher for incoming edges, which are mostly the doing of others.
  double incoming_floors = 3;
  // A node with fewer normal periods than this may score as its median peer has. Once the stream
  // has had twice as many, it may also score as if all contacts of one of its periods were new.
  int role_past = 7;
  // A score must also pass the far fence of the normal nodes' scores in each of this many periods.
  int fence_periods = 3;
  // A newcomer passes if this many earlier newcomers, or this many of its peers, were as busy.
  int precedents = 2;

  // The reason `volume`.

  // The events that any node may have on top of its usual ones: on one edge, sent, and received.
  double edge_floor = 45;
  double sent_floor = 150;
  double received_floor = 2250;
  // The spread of a node's volume is its 90% quantile over its median, within these bounds.
  double least_spread = 1.5;
  double most_spread = 10;
  // A node with fewer normal periods than this is held against its peers' periods too.
  int volume_past = 2;
  // An edge is held against its own past once it has had this many normal periods.
  int edge_past = 12;
  // A spread from n periods is raised to the power of 1 + this / sqrt(n + 1), as few show too
  // little.
  double small_sample = 0.5;

  // The reason `successor`.

  // A new node's contacts are gathered for this many periods. The odds of a handover fall with its
  // age to the power of `age_penalty`, as each period gives chance another try.
  int successor_periods = 12;
  double age_penalty = 3.5;
  // Fewer contacts than this say too little about whose they were.
  int successor_contacts = 6;
  // A node with a past is a candidate only if this share of its present contacts are new to it.
  // It is then this many times likelier than a new node to have met them by chance.
  double fresh_share = 0.8;
  double known_stranger = 1e5;
  // The share of a successor's contacts that are expected to be its predecessor's.
  double inherited_share = 0.6;
  // The weights of two other explanations, against that of a handover: that the node is like an
  // active colleague, and that it is a stranger. The second counts once for each node of the graph,
  // and again with the square of the number of new nodes.
  double colleague_weight = 0.1;
  double stranger_weight = 0.01;
  // The surprise of a handover that is as likely as all other explanations together.
  double even_odds = 7;
  // A successor is contacted by at most this many times the nodes of its predecessor's busiest
  // period.
  double successor_growth = 5;
  // This share of its present contacts have a direction and a kind that its predecessor has had.
  double alike_share = 0.25;
  // A node is quiet while it has at most this share of its usual contacts.
  double quiet_share = 0.25;
  // A predecessor was busy in this share of the periods at least, which a weekly job is not.
  double least_regularity = 0.25;
  // No silence is more than this many times likelier after a handover than otherwise.
  double most_silence = 50;
  // A contact that more nodes than this have says nothing about who a node is.
  int hub_degree = 500;

  // Grouping.

  // A new edge explains this many events, so a sweep is no flood.
  double events_of_new_edge = 50;
  // From this many floods or new contacts at one target on, the target is the incident.
  int many_floods = 5;
  int many_contacts = 3;
  // One of them with this many times the events of the median one is an incident of its own.
  double stands_apart = 10;
  // An alert names the ones that reached its node within this many earlier periods.
  int chain_periods = 7;

  // The whole stream.

  // It has changed if this many nodes have, and this share of the active ones. An alert must then
  // exceed their median surprise by `upheaval_margin`.
  int upheaval_nodes = 8;
  double upheaval_share = 0.25;
  double upheaval_margin = 7.4;
  // It has also changed if the known nodes have fallen to this share of their usual part, while the
  // stream has kept `kept_size` of its nodes.
  double replaced_share = 0.25;
  double kept_size = 0.5;
  // It has grown if three quarters of `growth_nodes` or more have this many times their events.
  double marked_growth = 3;
  int growth_nodes = 10;
  // Lost contacts do not count in a period with less than this share of a busy period's edges.
  double thin_share = 0.7;
  // Once it is known, it has shrunk at this share of its fewest edges, and has a gap at
  // this many times its longest pause.
  double shrunk_share = 0.1;
  double gap_factor = 2.5;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_ALERTS_PARAMETERS_H_
