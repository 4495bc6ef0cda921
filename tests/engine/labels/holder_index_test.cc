#include "engine/labels/holder_index.h"

#include <deque>
#include <set>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("holders: runs split and join, and what is stored of them reads back in order") {
  std::mt19937 random(81);
  std::set<Holder> model;
  std::map<std::string, EncodedHolders> stored;
  const auto load = [&](const std::string& key) {
    return std::prev(stored.upper_bound(key))->second;
  };
  size_t most_runs = 0;
  for (int round = 0; round < 40; ++round) {
    HolderIndex index(round == 0 ? HolderIndex::Loader() : load);
    // It grows for twenty rounds, and then shrinks.
    std::vector<Holder> removed;
    std::copy_if(model.begin(), model.end(), std::back_inserter(removed),
                 [&](const Holder&) { return random() % (round < 20 ? 20 : 3) == 0; });
    std::set<Holder> added;
    for (int i = 0; i < (round < 20 ? 400 : 3); ++i) {
      const auto key = static_cast<int64_t>(random() % 90);
      const Holder holder = {key / 9, key, static_cast<NodeId>(random() % 900),
                             static_cast<uint16_t>(key % 3)};
      if (!model.contains(holder)) added.insert(holder);
    }
    Must(index.Change(removed, std::vector(added.begin(), added.end())));
    for (const Holder& holder : removed) model.erase(holder);
    model.merge(added);
    Must(index.ForEachChanged([&](const EncodedHolders& run) {
      stored.erase(stored.lower_bound(run.first), stored.lower_bound(run.next));
      stored[run.first] = run;
      return absl::OkStatus();
    }));
    most_runs = std::max(most_runs, stored.size());

    const Holder from = {.mass = static_cast<Mass>(random() % 11)};
    std::deque<Holder> found;
    Must(HolderIndex(load).WalkUp(from, [&](const Holder& holder) {
      found.push_back(holder);
      return true;
    }));
    Must(HolderIndex(load).WalkDown(from, [&](const Holder& holder) {
      found.push_front(holder);
      return true;
    }));
    REQUIRE(std::equal(found.begin(), found.end(), model.begin(), model.end()));
  }
  CHECK(most_runs > 10);
  CHECK(stored.size() == 1);
}

}  // namespace
}  // namespace roledb::test
