#include "engine/input/logs/recipe.h"

#include "engine/base/hash.h"
#include "engine/input/presets/presets.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

using google::protobuf::FieldDescriptor;

void GiveAnotherValue(v1::InputOptions& options, const FieldDescriptor* field) {
  const google::protobuf::Reflection& access = *v1::InputOptions::GetReflection();
  if (field->is_repeated()) return access.AddString(&options, field, "x");
  switch (field->cpp_type()) {
    case FieldDescriptor::CPPTYPE_STRING:
      return access.SetString(&options, field, "x");
    case FieldDescriptor::CPPTYPE_BOOL:
      return access.SetBool(&options, field, true);
    case FieldDescriptor::CPPTYPE_DOUBLE:
      return access.SetDouble(&options, field, 1);
    case FieldDescriptor::CPPTYPE_ENUM:
      return access.SetEnumValue(&options, field, 1);
    default:
      return access.SetUInt32(&options, field, 1);
  }
}

TEST_CASE("recipe: exactly the fields with changes_edges change it") {
  v1::InputOptions usual;
  usual.add_edge_kind("port");
  for (int i = 0; i < v1::InputOptions::descriptor()->field_count(); ++i) {
    const FieldDescriptor* field = v1::InputOptions::descriptor()->field(i);
    CAPTURE(field->name());
    v1::InputOptions other = usual;
    GiveAnotherValue(other, field);
    const bool marked = field->options().GetExtension(v1::changes_edges);
    CHECK((RecipeOf(other) != RecipeOf(usual)) == marked);
    CHECK((FieldsThatChangeEdges(other, 0) != FieldsThatChangeEdges(usual, 0)) == marked);
  }
}

TEST_CASE("recipe: a preset that has been corrected keeps the recipe of its release") {
  v1::InputOptions options;
  options.set_preset(v1::PRESET_WINDOWS);
  Must(ApplyPreset(options));
  CHECK(options.source() != "*.TargetUserName");
  CHECK(RecipeOf(options) ==
        StableHash("*.TargetUserName\n*.IpAddress\n\n\n\nuser:\nhost:\n*.LogonType\n"));
}

TEST_CASE("recipe: the released fields keep the text that stored positions have") {
  v1::InputOptions options;
  options.set_source("a");
  options.set_target_prefix("p");
  CHECK(RecipeOf(options) == StableHash("a\n\n\n\n\n\np"));
  options.add_edge_kind("k");
  options.add_unset("NA");
  CHECK(RecipeOf(options) == StableHash("a\n\n\n\n\n\np\nk\n\n\n\nNA"));
}

}  // namespace
}  // namespace roledb::test
