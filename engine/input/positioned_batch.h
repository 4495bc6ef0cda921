// Updates, with the positions in the logs that reading them has led to.
#ifndef ROLEDB_ENGINE_INPUT_POSITIONED_BATCH_H_
#define ROLEDB_ENGINE_INPUT_POSITIONED_BATCH_H_

#include <vector>

#include "engine/graph/batch.h"
#include "engine/input/logs/position_writer.h"
#include "engine/input/source_tally.h"

namespace roledb {

// The two are one value, so that both are committed or neither is. Only LogSet::Take gives the
// moves, and always with the batch. If a value is dropped, no later one can move past its lines,
// since each move starts where the last one ended.
struct PositionedBatch {
  Batch batch;
  std::vector<PositionMove> moves;
  SourceTallies tallies;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_POSITIONED_BATCH_H_
