// Every field of text or bytes in the service's requests is either open or known to hold a path.
#include "tools/server/remote_access.h"

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

using google::protobuf::FieldDescriptor;
using google::protobuf::Message;

// Sets each such field under `part`, alone, and notes those for which `request` is refused.
void TryFields(const Message& request, Message& part, std::set<std::string>& refused) {
  const google::protobuf::Reflection& reflection = *part.GetReflection();
  for (int i = 0; i < part.GetDescriptor()->field_count(); ++i) {
    const FieldDescriptor* field = part.GetDescriptor()->field(i);
    if (field->cpp_type() == FieldDescriptor::CPPTYPE_MESSAGE) {
      // Not in the first element, so that all must be looked at.
      if (field->is_repeated()) reflection.AddMessage(&part, field);
      TryFields(request,
                field->is_repeated() ? *reflection.AddMessage(&part, field)
                                     : *reflection.MutableMessage(&part, field),
                refused);
    } else if (field->cpp_type() == FieldDescriptor::CPPTYPE_STRING) {
      field->is_repeated() ? reflection.AddString(&part, field, "x")
                           : reflection.SetString(&part, field, "x");
      if (absl::IsPermissionDenied(server::CheckRemote(request)))
        refused.emplace(field->full_name());
    }
    reflection.ClearField(&part, field);
  }
}

TEST_CASE("remote access: exactly the fields that hold paths or stored messages are refused") {
  const auto* service = google::protobuf::DescriptorPool::generated_pool()
                            ->FindFileByName("roledb/v1/service.proto")
                            ->service(0);
  std::set<std::string> refused;
  for (int i = 0; i < service->method_count(); ++i) {
    const std::unique_ptr<Message> request(google::protobuf::MessageFactory::generated_factory()
                                               ->GetPrototype(service->method(i)->input_type())
                                               ->New());
    TryFields(*request, *request, refused);
  }
  CHECK(refused == std::set<std::string>{
                       "roledb.v1.BackupRequest.path", "roledb.v1.ClassifyRequest.in_database",
                       "roledb.v1.DistanceRequest.in_database",
                       "roledb.v1.DistancesRequest.in_database",
                       "roledb.v1.NearestRequest.in_database", "roledb.v1.Source.path",
                       "roledb.v1.IngestRequest.like", "roledb.v1.EmbedRequest.fit",
                       "roledb.v1.RolesRequest.model", "roledb.v1.InventoryRequest.model",
                       "roledb.v1.CheckFlowsRequest.rules_file"});
}

TEST_CASE("remote access: a field that nobody has listed is refused") {
  v1::StoreBlockRequest request;
  Must(server::CheckRemote(request));
  request.set_block("x");
  ExpectError(server::CheckRemote(request), absl::StatusCode::kPermissionDenied,
              "block is refused");
}

}  // namespace
}  // namespace roledb::test
