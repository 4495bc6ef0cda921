// A channel as the API has it.
#ifndef ROLEDB_ENGINE_ANALYSIS_CHANNEL_MESSAGE_H_
#define ROLEDB_ENGINE_ANALYSIS_CHANNEL_MESSAGE_H_

#include "engine/graph/channels.h"
#include "roledb/v1/analysis.pb.h"

namespace roledb {

inline v1::Term::Side SideOf(const ChannelScheme& scheme, Channel channel) {
  if (!scheme.directed) return v1::Term::SIDE_UNDIRECTED;
  return ChannelParts::Of(channel).direction == kOut ? v1::Term::SIDE_OUT : v1::Term::SIDE_IN;
}

inline v1::Channel ChannelMessage(const ChannelScheme& scheme, Channel channel) {
  const ChannelParts parts = ChannelParts::Of(channel);
  v1::Channel message;
  message.set_side(SideOf(scheme, channel));
  message.set_edge_kind(scheme.edge_kinds[parts.edge_kind]);
  message.set_least_weight(WeightNumber(scheme.StepOf(parts.tier)));
  message.set_neighbour_kind(scheme.node_kinds[parts.neighbour_kind]);
  message.set_text(scheme.Describe(channel));
  return message;
}

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_CHANNEL_MESSAGE_H_
