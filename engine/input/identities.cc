#include "engine/input/identities.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "engine/graph/address.h"

namespace roledb {
namespace {

// A sensor at the border sees ever more addresses, and the count must not take all the memory.
constexpr size_t kMostAddressesCounted = 1'000'000;

// Keeps the first and the last of a holder's renewals. The last still shows that the holder was
// back, if a lease of someone else between the two is learnt later.
void DropRenewals(Identities::Holders& holders) {
  for (auto lease = std::next(holders.begin()); lease != holders.end();) {
    const auto next = std::next(lease);
    if (next != holders.end() && next->second == lease->second &&
        std::prev(lease)->second == lease->second)
      holders.erase(lease);
    lease = next;
  }
}

}  // namespace

std::string HardwareKey(absl::string_view hardware) {
  return absl::StrCat("hardware ", absl::AsciiStrToLower(hardware));
}

void Identities::Add(const std::vector<Lease>& leases) {
  absl::flat_hash_map<absl::string_view, Holders> before;
  for (const bool of_hardware : {true, false}) {
    for (const Lease& lease : leases) {
      if (lease.address.starts_with("hardware ") != of_hardware) continue;
      const auto named = holders_.find(HardwareKey(lease.name));
      const std::string name = named == holders_.end() ? lease.name : named->second.begin()->second;
      Holders& holders = holders_[lease.address];
      before.try_emplace(lease.address, holders);
      if (lease.start_is_unknown && holders.empty()) {
        holders[kEarliestTime] = name;
      } else if (!lease.start_is_unknown || holders.rbegin()->second != name) {
        holders[lease.start] = name;
      }
    }
  }
  for (const auto& [address, earlier] : before) {
    Holders& holders = holders_[address];
    DropRenewals(holders);
    if (holders != earlier) changed_.emplace(address);
  }
}

absl::string_view Identities::NameOf(absl::string_view id, Time time, bool& too_early) {
  auto found = holders_.find(id);
  if (found == holders_.end() && absl::StrContains(id, ':')) {
    if (const std::optional<Address> address = ParseAddress(id))
      found = holders_.find(AddressText(*address));
  }
  if (found != holders_.end()) {
    const Holders& holders = found->second;
    const auto next = time == kNoTime ? holders.end() : holders.upper_bound(time);
    has_presumed_holder_ |= time == kNoTime && holders.size() > 1 &&
                            std::ranges::any_of(holders, [&](const auto& lease) {
                              return lease.second != holders.rbegin()->second;
                            });
    if (next == holders.begin()) {
      too_early = true;
    } else if (!std::prev(next)->second.empty()) {
      return std::prev(next)->second;
    }
  }
  if (without_lease_.size() < kMostAddressesCounted && !without_lease_.contains(id) &&
      ParseAddress(id))
    without_lease_.emplace(id);
  return id;
}

std::map<std::string, Identities::Holders> Identities::TakeChanges() {
  std::map<std::string, Holders> changes;
  for (const std::string& address : std::exchange(changed_, {}))
    changes[address] = holders_[address];
  return changes;
}

}  // namespace roledb
