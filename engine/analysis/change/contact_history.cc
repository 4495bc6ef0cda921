#include "engine/analysis/change/contact_history.h"

#include <algorithm>

#include "engine/base/sorting.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

// Those that are in just one of the two. It is quickest if the flips are few.
Contacts Flipped(std::span<const Contact> contacts, std::span<const Contact> flips) {
  Contacts result;
  result.reserve(contacts.size() + flips.size());
  auto next = contacts.begin();
  for (const Contact flip : flips) {
    const auto place = std::lower_bound(next, contacts.end(), flip);
    result.insert(result.end(), next, place);
    next = place;
    next != contacts.end() && *next == flip ? void(++next) : result.push_back(flip);
  }
  result.insert(result.end(), next, contacts.end());
  return result;
}

}  // namespace

uint32_t Surplus(const Degrees& a, const Degrees& b) {
  uint32_t surplus = 0;
  const auto* other = b.begin();
  for (const auto& [channel, degree] : a) {
    while (other != b.end() && other->first < channel) ++other;
    surplus += degree -
               (other != b.end() && other->first == channel ? std::min(degree, other->second) : 0);
  }
  return surplus;
}

void AddToDegrees(Degrees& degrees, Channel channel, int change) {
  auto* place = std::lower_bound(degrees.begin(), degrees.end(), std::pair(channel, uint32_t{0}));
  if (place == degrees.end() || place->first != channel)
    place = degrees.insert(place, {channel, 0});
  place->second += change;
  if (place->second == 0) degrees.erase(place);
}

uint32_t PeriodContacts::Peers(Direction end) const {
  uint32_t count = 0;
  NodeId last_peer = kNoNode;
  for (const Contact contact : contacts) {
    if (contact.end == end && std::exchange(last_peer, contact.peer) != contact.peer) ++count;
  }
  return count;
}

void ContactHistory::StartPeriod() {
  ++now_;
  fresh_.clear();
  for (NodeId node = kinds_.size(); node < names_->limit(); ++node)
    kinds_.push_back(KindOfId(names()[node]));
  profiles_by_period_.push_back(whole_graphs_ && now_ > 0 ? profiles_by_period_.back()
                                                          : std::vector<uint32_t>());
  profiles_by_period_.back().resize(names_->limit());
  if (now_ > memory_) profiles_by_period_.erase(profiles_by_period_.begin());
  records_.resize(names_->limit());
  if (!whole_graphs_) {
    degrees_now_.clear();
    active_ = contacts_ = 0;
  }
  degrees_now_.resize(names_->limit());
  first_periods_.resize(names_->limit());
}

const PeriodContacts& ContactHistory::Append(NodeId node, std::span<const Contact> given) {
  std::vector<PeriodContacts>& all = records_[node];
  const bool goes_on = whole_graphs_ && !all.empty();
  if (goes_on) all.back().last = now_ - 1;
  PeriodContacts record = {.first = now_,
                           .last = whole_graphs_ ? PeriodContacts::kLasting : now_,
                           .contacts = goes_on ? Flipped(all.back().contacts, given)
                                               : Contacts(given.begin(), given.end())};
  const Contacts& contacts = record.contacts;
  for (size_t begin = 0, end = 0; begin < contacts.size(); begin = end) {
    const Channel channel = ChannelOf(contacts[begin]);
    // A plain graph has one channel.
    if (!scheme_->directed && scheme_->plain()) end = contacts.size();
    while (end < contacts.size() && ChannelOf(contacts[end]) == channel) ++end;
    AddToDegrees(record.degrees, channel, static_cast<int>(end - begin));
  }
  all.erase(all.begin(), all.end() - std::ssize(Of(node)));
  first_periods_[node] = all.empty() ? now_ : all.front().first;
  return all.emplace_back(std::move(record));
}

void ContactHistory::Register(NodeId node, const Degrees& degrees) {
  const uint32_t degree = Surplus(degrees, {});
  const uint32_t before = std::exchange(degrees_now_[node], degree);
  active_ += (degree > 0 ? 1 : 0) - (before > 0 ? 1 : 0);
  contacts_ += size_t{degree} - before;
  const auto [profile, unseen] = profile_numbers_.try_emplace(degrees, profiles_.size());
  if (unseen) {
    profiles_.push_back(degrees);
    profile_sizes_.push_back(degree);
  }
  profiles_by_period_.back()[node] = profile->second;
}

absl::Status ContactHistory::AddPeriod(std::vector<End> ends, Work& work) {
  constexpr size_t kNodesInTask = 512;
  StartPeriod();
  SortByKey(ends, limit(), [](const End& end) { return end.first; });
  std::vector<size_t> starts;
  for (size_t i = 0; i < ends.size(); ++i) {
    if (i > 0 && ends[i].first == ends[i - 1].first) continue;
    starts.push_back(i);
    fresh_.push_back(ends[i].first);
  }
  starts.push_back(ends.size());
  std::vector<Degrees> degrees(fresh_.size());
  RETURN_IF_ERROR(work.ParallelFor(fresh_.size() / kNodesInTask + 1, [&](size_t task) {
    std::vector<Contact> contacts;
    for (size_t i = task * kNodesInTask; i < std::min(fresh_.size(), (task + 1) * kNodesInTask);
         ++i) {
      contacts.clear();
      for (size_t end = starts[i]; end < starts[i + 1]; ++end) contacts.push_back(ends[end].second);
      SortUnique(contacts);
      degrees[i] = Append(fresh_[i], contacts).degrees;
    }
  }));
  for (size_t i = 0; i < fresh_.size(); ++i) Register(fresh_[i], degrees[i]);
  actives_.push_back(active_);
  if (now_ > memory_) actives_.pop_front();
  return absl::OkStatus();
}

void ContactHistory::AppendEnds(Edge edge, std::vector<End>& ends) const {
  if (edge.source == edge.target) return;
  ends.push_back({edge.source, {edge.target, edge.kind, kOut}});
  ends.push_back({edge.target, {edge.source, edge.kind, scheme_->directed ? kIn : kOut}});
}

absl::Status ContactHistory::AddSeen(std::span<const EdgeActivity> edges, Work& work) {
  std::vector<End> ends;
  ends.reserve(2 * edges.size());
  for (const EdgeActivity& entry : edges) AppendEnds(entry.edge, ends);
  return AddPeriod(std::move(ends), work);
}

absl::Status ContactHistory::AddFlips(std::span<const Edge> edges, Work& work) {
  std::vector<End> ends;
  ends.reserve(2 * edges.size());
  for (const Edge edge : edges) AppendEnds(edge, ends);
  return AddPeriod(std::move(ends), work);
}

std::span<PeriodContacts> ContactHistory::Of(NodeId node) {
  std::vector<PeriodContacts>& all = records_[node];
  if (oldest() == 0) return all;
  // Append drops the others, so few come before them.
  return {std::find_if(all.begin(), all.end(),
                       [&](const PeriodContacts& record) { return record.last >= oldest(); }),
          all.end()};
}

std::span<const PeriodContacts> ContactHistory::Before(NodeId node) const {
  const std::span<const PeriodContacts> all = Of(node);
  return !all.empty() && all.back().first == now_ ? all.first(all.size() - 1) : all;
}

const PeriodContacts* ContactHistory::At(NodeId node, int period) const {
  const std::vector<PeriodContacts>& all = records_[node];
  const auto found = std::partition_point(
      all.begin(), all.end(), [&](const PeriodContacts& record) { return record.last < period; });
  return found != all.end() && found->first <= period ? &*found : nullptr;
}

bool ContactHistory::ComesFirst(Contact a, Contact b) const {
  if (a.peer != b.peer) return NodeIdLess(names()[a.peer], names()[b.peer]);
  return std::tie(a.end, scheme_->edge_kinds[a.kind]) <
         std::tie(b.end, scheme_->edge_kinds[b.kind]);
}

bool ContactHistory::InBaseline(const PeriodContacts& record) const {
  if (record.normal) return true;
  // In a whole graph an edge stays until it is removed, and that is no second incident.
  return whole_graphs_ &&
         (record.last == now_ - 1 || record.last - record.first + 1 >= periods_to_settle_);
}

}  // namespace roledb
