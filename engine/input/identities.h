// Who had which address at what time, so that an event can name the machine and not its address.

#ifndef ROLEDB_ENGINE_INPUT_IDENTITIES_H_
#define ROLEDB_ENGINE_INPUT_IDENTITIES_H_

#include <map>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "engine/graph/batch.h"

namespace roledb {

// A name holds an address from the start of its lease until the start of the next.
struct Lease {
  std::string address;  // As AddressText spells it.
  std::string name;     // Empty if nobody holds it.
  Time start = kEarliestTime;
  // For a file that has only the present holders: `start` is the latest that the lease can have
  // begun, and is used only if another holder is known.
  bool start_is_unknown = false;
};

// A renewal may lack the name that the machine gave before, even in an earlier file, and is then
// known by its hardware's address. So that name is kept too, as a lease of this made-up address.
std::string HardwareKey(absl::string_view hardware);

class Identities {
 public:
  using Holders = std::map<Time, std::string>;  // By the start of the lease.

  void Add(const std::vector<Lease>& leases);
  bool empty() const { return holders_.empty(); }
  // The holder's name, or else `id`. An event without a time gets the latest holder. It sets
  // `too_early` if the address has only later leases.
  absl::string_view NameOf(absl::string_view id, Time time, bool& too_early);
  int64_t addresses_without_lease() const { return std::ssize(without_lease_); }
  // Whether, since the last call, an event without a time had an address that has changed hands.
  bool TakeHasPresumedHolder() { return std::exchange(has_presumed_holder_, false); }

  bool has_changes() const { return !changed_.empty(); }
  // The addresses whose leases have changed since the last call.
  std::map<std::string, Holders> TakeChanges();

 private:
  absl::flat_hash_map<std::string, Holders> holders_;
  absl::flat_hash_set<std::string> changed_;
  absl::flat_hash_set<std::string> without_lease_;
  bool has_presumed_holder_ = false;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_IDENTITIES_H_
