#include "tools/server/remote_access.h"

#include <google/protobuf/descriptor.h>

#include <array>
#include <string>

#include "absl/container/flat_hash_set.h"
#include "engine/base/status.h"
#include "roledb/v1/maintenance.pb.h"

namespace roledb::server {
namespace {

using google::protobuf::FieldDescriptor;

// None of these is ever taken for a path.
constexpr std::array kOpenFields = {
    "AlertsRequest.since",
    "ApplyRequest.keep_kinds",
    "ClassifyRequest.ExamplesEntry.key",
    "ClassifyRequest.ExamplesEntry.value",
    "ClassifyRequest.attribute",
    "CreateSnapshotRequest.name",
    "DeleteSnapshotsRequest.names",
    "DistanceRequest.a",
    "DistanceRequest.b",
    "DistanceRequest.snapshot",
    "DistancesRequest.snapshot",
    "DriftRequest.from_snapshot",
    "DriftRequest.history_snapshots",
    "DriftRequest.to_snapshot",
    "EmbedRequest.save_as",
    "EmbedRequest.use",
    "ExplainRequest.a",
    "ExplainRequest.b",
    "ExplainRequest.snapshot",
    "HistoryRequest.node",
    "InputOptions.count",
    "InputOptions.delimiter",
    "InputOptions.edge_kind",
    "InputOptions.encoding",
    "InputOptions.keep_kinds",
    "InputOptions.node_kind",
    "InputOptions.operation",
    "InputOptions.pattern",
    "InputOptions.sheet",
    "InputOptions.source",
    "InputOptions.source_prefix",
    "InputOptions.target",
    "InputOptions.target_prefix",
    "InputOptions.time",
    "InputOptions.time_format",
    "InputOptions.time_zone",  // TimeReader keeps it within the system's zones.
    "InputOptions.unset",
    "InputOptions.weight",
    "KindRule.kind",
    "KindRule.network",
    "KindRule.node",
    "KindRule.prefix",
    "ListNodesRequest.after",
    "ListNodesRequest.prefix",
    "NearestAllRequest.snapshot",
    "NearestRequest.node",
    "NearestRequest.snapshot",
    "Nearness.kind",
    "NeighboursRequest.from_snapshot",
    "NeighboursRequest.node",
    "NeighboursRequest.to_snapshot",
    "NodePair.a",
    "NodePair.b",
    "NodeRule.kind",
    "NodeRule.network",
    "NodeRule.node",
    "NodeRule.prefix",
    "RolesRequest.NamesEntry.key",
    "RolesRequest.NamesEntry.value",
    "SetAlertPolicyRequest.accept",
    "Source.content",
    "Update.kind",
    "Update.source",
    "Update.target",
};

bool IsOpen(const FieldDescriptor* field) {
  static const auto& open_fields = *[] {
    auto* fields = new absl::flat_hash_set<const FieldDescriptor*>;
    for (const char* name : kOpenFields) {
      fields->insert(google::protobuf::DescriptorPool::generated_pool()->FindFieldByName(
          absl::StrCat("roledb.v1.", name)));
    }
    return fields;
  }();
  return open_fields.contains(field);
}

absl::Status Refusal(const std::string& what) {
  return absl::PermissionDeniedError(absl::StrCat(
      what, " is refused: a request cannot name a file on the server (send `content` to ingest)"));
}

}  // namespace

absl::Status CheckRemote(const google::protobuf::Message& request) {
  const google::protobuf::Descriptor* type = request.GetDescriptor();
  const google::protobuf::Reflection* reflection = request.GetReflection();
  // It has no use without its path.
  if (type == v1::BackupRequest::descriptor()) return Refusal("Backup");
  for (int i = 0; i < type->field_count(); ++i) {
    const FieldDescriptor* field = type->field(i);
    const bool nested = field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE;
    if (!nested && (field->cpp_type() != FieldDescriptor::CPPTYPE_STRING || IsOpen(field)))
      continue;
    const int count = field->is_repeated() ? reflection->FieldSize(request, field)
                                           : static_cast<int>(reflection->HasField(request, field));
    if (count > 0 && !nested) return Refusal(std::string(field->name()));
    for (int place = 0; place < count; ++place) {
      RETURN_IF_ERROR(CheckRemote(field->is_repeated()
                                      ? reflection->GetRepeatedMessage(request, field, place)
                                      : reflection->GetMessage(request, field)));
    }
  }
  return absl::OkStatus();
}

}  // namespace roledb::server
