#include "tools/server/remote_access.h"

#include <google/protobuf/descriptor.h>

#include <string>

#include "engine/base/status.h"
#include "roledb/v1/field_options.pb.h"
#include "roledb/v1/maintenance.pb.h"

namespace roledb::server {
namespace {

using google::protobuf::FieldDescriptor;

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
    if (!nested && field->cpp_type() != FieldDescriptor::CPPTYPE_STRING) continue;
    if (field->options().GetExtension(v1::remote)) continue;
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
