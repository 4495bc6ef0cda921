// The two kinds of MassIndex: over the stored index, and over a graph in memory.
#ifndef ROLEDB_ENGINE_QUERY_MASS_INDEX_H_
#define ROLEDB_ENGINE_QUERY_MASS_INDEX_H_

#include <memory>

#include "engine/distance/nearest.h"
#include "engine/labels/labeled_graph.h"
#include "storage/connection.h"

namespace roledb {

// Adds the labels that it meets to `labels`, unexpanded.
std::unique_ptr<MassIndex> StoredMassIndex(storage::Connection& sql, LabelStore& labels, int level);

// May be used from several threads.
std::unique_ptr<MassIndex> MemoryMassIndex(const LabeledGraph& whole, int level);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_MASS_INDEX_H_
