#include "engine/input/logs/recipe.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "engine/base/hash.h"
#include "engine/input/presets/presets.h"

namespace roledb {
namespace {

constexpr int kLastReleasedField = v1::InputOptions::kUnsetFieldNumber;

// Releases 1 and 2 stored recipes of these fields, so their text is part of the file format.
std::string ReleasedFields(const v1::InputOptions& options) {
  std::string text =
      absl::StrJoin({options.source(), options.target(), options.time(), options.operation(),
                     options.pattern(), options.source_prefix(), options.target_prefix()},
                    "\n");
  if (!options.edge_kind().empty())
    absl::StrAppend(&text, "\n", absl::StrJoin(options.edge_kind(), ","), "\n",
                    absl::StrJoin(options.keep_kinds(), ","));
  if (!options.sheet().empty() || !options.unset().empty())
    absl::StrAppend(&text, "\n\n", options.sheet(), "\n", absl::StrJoin(options.unset(), "\n"));
  return text;
}

}  // namespace

std::string FieldsThatChangeEdges(v1::InputOptions options, int after) {
  std::vector<const google::protobuf::FieldDescriptor*> fields;
  v1::InputOptions::GetReflection()->ListFields(options, &fields);
  for (const auto* field : fields) {
    if (field->number() <= after || !field->options().GetExtension(v1::changes_edges))
      v1::InputOptions::GetReflection()->ClearField(&options, field);
  }
  return options.SerializeAsString();
}

uint64_t RecipeOf(const v1::InputOptions& options) {
  return StableHash(ReleasedFields(WithReleasedPreset(options)) +
                    FieldsThatChangeEdges(options, kLastReleasedField));
}

bool TakesSameEnds(uint64_t recipe, v1::InputOptions options) {
  if (absl::StrCat(options.source(), options.target(), options.pattern(), options.source_prefix(),
                   options.target_prefix())
          .empty())
    return true;
  v1::InputOptions kindless = options;
  kindless.clear_edge_kind();
  if (RecipeOf(kindless) == recipe) return true;
  options.clear_time();
  kindless.clear_time();
  return RecipeOf(options) == recipe || RecipeOf(kindless) == recipe;
}

}  // namespace roledb
