// A recipe is a hash of the options that decide which edges a line holds: those that have
// `changes_edges` in ingest.proto. Each position in a log is stored with one, so that an ingest
// with other columns reads the log again.
#ifndef ROLEDB_ENGINE_INPUT_LOGS_RECIPE_H_
#define ROLEDB_ENGINE_INPUT_LOGS_RECIPE_H_

#include <cstdint>
#include <string>

#include "roledb/v1/ingest.pb.h"

namespace roledb {

uint64_t RecipeOf(const v1::InputOptions& options);

// The wire form of the fields with `changes_edges` whose numbers are above `after`. A field that is
// not set adds nothing, so a new option changes no stored recipe.
std::string FieldsThatChangeEdges(v1::InputOptions options, int after);

// Whether `options` are those of the recipe, apart from a time or kinds that it did not name; or
// else leave the ends to be detected, as most recipes do.
bool TakesSameEnds(uint64_t recipe, v1::InputOptions options);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LOGS_RECIPE_H_
