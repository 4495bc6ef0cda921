#include "engine/analysis/drift/channel_changes.h"

#include <algorithm>

#include "engine/analysis/channel_message.h"

namespace roledb {

void ListChanges(const ChannelScheme& scheme, const OwnChange& change, v1::DriftEntry& entry) {
  constexpr size_t kChangesListed = 6;
  std::vector<std::pair<Channel, int32_t>> listed;
  for (const auto& [channel, counts] : change.by_channel) {
    for (const size_t when : {ChangeScorer::kAfter, ChangeScorer::kBefore}) {
      // A heavy edge enters many tiers at once. That of all edges and the highest tell the story.
      ChannelParts above = ChannelParts::Of(channel);
      const bool lowest = above.tier++ == 0;
      const auto higher = above.tier > scheme.steps.size() ? change.by_channel.end()
                                                           : change.by_channel.find(above.Pack());
      if (counts[when] == 0 ||
          (!lowest && higher != change.by_channel.end() && higher->second[when] > 0))
        continue;
      listed.emplace_back(
          channel, static_cast<int32_t>(counts[when]) * (when == ChangeScorer::kAfter ? 1 : -1));
    }
  }
  std::stable_sort(listed.begin(), listed.end(), [&](const auto& a, const auto& b) {
    return std::abs(a.second) != std::abs(b.second) ? std::abs(a.second) > std::abs(b.second)
                                                    : scheme.NameOrder(a.first, b.first);
  });
  listed.resize(std::min(listed.size(), kChangesListed));
  for (const auto& [channel, edges] : listed) {
    v1::DriftEntry::Change& message = *entry.add_changes();
    *message.mutable_channel() = ChannelMessage(scheme, channel);
    message.set_edges(edges);
    message.set_text(absl::StrCat(edges > 0 ? "gained " : "lost ", std::abs(edges), " ",
                                  scheme.Describe(channel, std::abs(edges) != 1)));
  }
}

}  // namespace roledb
