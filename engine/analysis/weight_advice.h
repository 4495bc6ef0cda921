// Notices steps that do not suit the weights.
#ifndef ROLEDB_ENGINE_ANALYSIS_WEIGHT_ADVICE_H_
#define ROLEDB_ENGINE_ANALYSIS_WEIGHT_ADVICE_H_

#include <optional>
#include <string>
#include <vector>

#include "engine/graph/channels.h"

namespace roledb {

// A note for the user, with better steps, if most of the `weights` of all edges are in one tier.
std::optional<std::string> AdviseOnSteps(const ChannelScheme& scheme, std::vector<Weight> weights);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_ANALYSIS_WEIGHT_ADVICE_H_
