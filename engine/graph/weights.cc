#include "engine/graph/weights.h"

#include <algorithm>

namespace roledb {

bool EdgeWeight::Remove(Time time) {
  std::erase_if(buckets,
                [&](const Bucket& bucket) { return time == kNoTime || bucket.last <= time; });
  return std::none_of(buckets.begin(), buckets.end(),
                      [&](const Bucket& bucket) { return bucket.first <= time; });
}

void EdgeWeight::Merge(Time length) {
  const auto place = [&](const Bucket& bucket) {
    if (bucket.last == kNoTime) return kNoTime;
    return length == kNoTime ? 0 : RoundDown(bucket.last, length);
  };
  std::sort(buckets.begin(), buckets.end(),
            [](const Bucket& a, const Bucket& b) { return a.last < b.last; });
  size_t kept = 0;
  for (size_t next = 0; next < buckets.size();) {
    Bucket merged = buckets[next];
    __int128_t sum = 0;
    for (; next < buckets.size() && place(buckets[next]) == place(merged); ++next) {
      merged.first = std::min(merged.first, buckets[next].first);
      merged.last = buckets[next].last;
      sum += buckets[next].weight;
    }
    merged.weight = static_cast<Weight>(std::clamp<__int128_t>(sum, 0, kMaxWeight));
    if (merged.weight > 0) buckets[kept++] = merged;
  }
  buckets.resize(kept);
  if (buckets.capacity() > 2 * kept) buckets.shrink_to_fit();
}

bool EdgeWeight::Expire(Time horizon) {
  return std::erase_if(buckets, [&](const Bucket& bucket) {
           return bucket.last != kNoTime && bucket.last <= horizon;
         }) > 0;
}

Weight EdgeWeight::Total() const {
  Weight total = 0;
  for (const Bucket& bucket : buckets) total = AddWeights(total, bucket.weight);
  return total;
}

Time Weights::BucketLength(Time window, Time period) {
  if (window == kNoTime) return kNoTime;
  if (period != kNoTime && period <= window) return period;
  return std::max<Time>(1, window / 28 / kSecond) * kSecond;
}

Time Weights::BucketHorizon(Time horizon) const {
  return horizon == kNoTime ? kNoTime : RoundDown(horizon + 1, bucket_length) - 1;
}

}  // namespace roledb
