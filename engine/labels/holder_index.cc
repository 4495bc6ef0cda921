#include "engine/labels/holder_index.h"

#include <algorithm>

#include "engine/base/varint.h"

namespace roledb {
namespace {

// Runs are split above twice this, and joined below a quarter of it.
constexpr size_t kHoldersInRun = 256;
constexpr Holder kFirstPlace = {};
constexpr Holder kEndPlace = {kMaxMass, INT64_MAX, kNoNode, UINT16_MAX};

std::string EncodePlace(const Holder& place) {
  std::string key;
  const auto append = [&](uint64_t value, int bytes) {
    while (bytes-- > 0) key.push_back(static_cast<char>(value >> 8 * bytes));
  };
  append(place.mass, 8);
  append(place.hash, 2);
  append(place.key, 8);
  append(place.node, 4);
  return key;
}

Holder DecodePlace(absl::string_view key) {
  const auto take = [&](int bytes) {
    uint64_t value = 0;
    for (; bytes > 0 && !key.empty(); --bytes, key.remove_prefix(1))
      value = value << 8 | static_cast<uint8_t>(key.front());
    return value;
  };
  Holder place;
  place.mass = static_cast<Mass>(take(8));
  place.hash = static_cast<uint16_t>(take(2));
  place.key = static_cast<int64_t>(take(8));
  place.node = static_cast<NodeId>(take(4));
  return place;
}

std::string EncodeHolders(std::span<const Holder> holders) {
  std::string bytes;
  for (Mass mass = 0; !holders.empty();) {
    const Holder first = holders.front();
    size_t count = 1;
    while (count < holders.size() && holders[count].key == first.key) ++count;
    AppendVarint(first.mass - std::exchange(mass, first.mass), bytes);
    AppendVarint(first.hash, bytes);
    AppendVarint(first.key, bytes);
    AppendVarint(count, bytes);
    NodeId node = 0;
    for (const Holder& holder : holders.first(count))
      AppendVarint(holder.node - std::exchange(node, holder.node), bytes);
    holders = holders.subspan(count);
  }
  return bytes;
}

std::vector<Holder> DecodeHolders(absl::string_view bytes) {
  std::vector<Holder> holders;
  for (Holder holder; !bytes.empty();) {
    holder.mass = static_cast<Mass>((holder.mass + TakeVarint(bytes)) & INT64_MAX);
    holder.hash = static_cast<uint16_t>(TakeVarint(bytes));
    holder.key = static_cast<int64_t>(TakeVarint(bytes));
    holder.node = 0;
    for (uint64_t count = TakeVarint(bytes); count > 0 && !bytes.empty(); --count) {
      holder.node += static_cast<NodeId>(TakeVarint(bytes));
      holders.push_back(holder);
    }
  }
  return holders;
}

// Takes those before `end` off the front.
std::span<const Holder> TakeBefore(const Holder& end, std::span<const Holder>& holders) {
  const auto count = std::lower_bound(holders.begin(), holders.end(), end) - holders.begin();
  return std::exchange(holders, holders.subspan(count)).first(count);
}

// The place just before `place`, which is not the first.
Holder PlaceBefore(Holder place) {
  if (place.node-- > 0) return place;
  place.key = place.key > 0 ? place.key - 1 : INT64_MAX;
  if (place.key == INT64_MAX && place.hash-- == 0) --place.mass;
  return place;
}

}  // namespace

HolderIndex::HolderIndex(Loader loader) : loader_(std::move(loader)) {
  if (!loader_) runs_[kFirstPlace] = {kEndPlace, {}, true};
}

absl::StatusOr<HolderIndex::Runs::iterator> HolderIndex::RunAt(const Holder& place) {
  if (const auto after = runs_.upper_bound(place); after != runs_.begin()) {
    if (const auto run = std::prev(after); place < run->second.next) return run;
  }
  // A run in memory covers whole stored ones, so this one overlaps none.
  ASSIGN_OR_RETURN(const EncodedHolders encoded, loader_(EncodePlace(place)));
  return runs_
      .emplace(DecodePlace(encoded.first),
               Run{DecodePlace(encoded.next), DecodeHolders(encoded.holders)})
      .first;
}

absl::Status HolderIndex::WalkUp(const Holder& from, Visit visit) {
  for (Holder place = from; place < kEndPlace;) {
    ASSIGN_OR_RETURN(const Runs::iterator run, RunAt(place));
    const std::vector<Holder>& holders = run->second.holders;
    if (!std::all_of(std::lower_bound(holders.begin(), holders.end(), place), holders.end(), visit))
      break;
    place = run->second.next;
  }
  return absl::OkStatus();
}

absl::Status HolderIndex::WalkDown(const Holder& from, Visit visit) {
  for (Holder place = from; kFirstPlace < place;) {
    ASSIGN_OR_RETURN(const Runs::iterator run, RunAt(PlaceBefore(place)));
    const std::vector<Holder>& holders = run->second.holders;
    const auto end = std::lower_bound(holders.begin(), holders.end(), place);
    if (!std::all_of(std::make_reverse_iterator(end), holders.rend(), visit)) break;
    place = run->first;
  }
  return absl::OkStatus();
}

absl::StatusOr<std::optional<Holder>> HolderIndex::FirstFrom(const Holder& from) {
  std::optional<Holder> first;
  RETURN_IF_ERROR(WalkUp(from, [&](const Holder& holder) {
    first = holder;
    return false;
  }));
  return first;
}

absl::Status HolderIndex::Change(std::span<const Holder> removed, std::span<const Holder> added) {
  while (!removed.empty() || !added.empty()) {
    const bool removes = added.empty() || (!removed.empty() && removed[0] < added[0]);
    ASSIGN_OR_RETURN(const Runs::iterator found, RunAt(removes ? removed[0] : added[0]));
    Run& run = found->second;
    const std::span<const Holder> out = TakeBefore(run.next, removed);
    const std::span<const Holder> in = TakeBefore(run.next, added);
    std::vector<Holder> kept;
    std::set_difference(run.holders.begin(), run.holders.end(), out.begin(), out.end(),
                        std::back_inserter(kept));
    run.holders.resize(kept.size() + in.size());
    std::merge(kept.begin(), kept.end(), in.begin(), in.end(), run.holders.begin());
    run.changed = true;
    if (run.holders.size() < kHoldersInRun / 4 && run.next < kEndPlace) {
      ASSIGN_OR_RETURN(const Runs::iterator next, RunAt(run.next));
      run.holders.insert(run.holders.end(), next->second.holders.begin(),
                         next->second.holders.end());
      run.next = next->second.next;
      runs_.erase(next);
    }
    if (run.holders.size() > 2 * kHoldersInRun) Split(found);
  }
  return absl::OkStatus();
}

void HolderIndex::Split(Runs::iterator run) {
  const Run whole = std::exchange(run->second, {});
  const size_t parts = whole.holders.size() / kHoldersInRun;
  const auto start = [&](size_t part) {
    return whole.holders.begin() + static_cast<ptrdiff_t>(part * whole.holders.size() / parts);
  };
  for (size_t part = 0; part < parts; ++part) {
    runs_[part == 0 ? run->first : *start(part)] = {
        part + 1 == parts ? whole.next : *start(part + 1), {start(part), start(part + 1)}, true};
  }
}

absl::Status HolderIndex::ForEachChanged(
    absl::FunctionRef<absl::Status(EncodedHolders)> visit) const {
  for (const auto& [first, run] : runs_) {
    if (run.changed)
      RETURN_IF_ERROR(
          visit({EncodePlace(first), EncodePlace(run.next), EncodeHolders(run.holders)}));
  }
  return absl::OkStatus();
}

}  // namespace roledb
