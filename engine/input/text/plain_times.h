// Reads the two spellings of a time that most logs have, many times as fast as the general parsers
// do. Each gives kNoTime for any text that it is not sure of.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_PLAIN_TIMES_H_
#define ROLEDB_ENGINE_INPUT_TEXT_PLAIN_TIMES_H_

#include "engine/graph/batch.h"

namespace roledb {

// A count from 1970. `unit_digits` is 0 for seconds, up to 9 for nanoseconds. If it is -1, the size
// decides: seconds reach the year 5138 before they are taken for milliseconds, and so on.
Time TimeOfEpoch(int64_t whole, double fraction, int unit_digits);

// As in 1772409600 and 1772409600.25. It leaves numbers that may be dates, such as 20260701.
Time ReadPlainEpoch(absl::string_view text, int unit_digits);

// As in 2026-07-01T10:15:00.25Z, also with a blank for the T, or with an offset such as +02:00 or
// -0700. It may have none if `is_utc`.
Time ReadPlainIsoTime(absl::string_view text, bool is_utc);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_PLAIN_TIMES_H_
