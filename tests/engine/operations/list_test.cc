#include "engine/operations/list.h"

#include <map>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE("operations: the list has exactly those of the service, and knows which ones stream") {
#define ROLEDB_LISTED_CALL(Name, Takes) {#Name, false},
#define ROLEDB_LISTED_STREAM(Name, Takes) {#Name, true},
  const std::map<std::string, bool> listed = {
      ROLEDB_SERVICE_OPERATIONS(ROLEDB_LISTED_CALL, ROLEDB_LISTED_STREAM)};
  const auto* service =
      google::protobuf::DescriptorPool::generated_pool()->FindServiceByName("roledb.v1.RoleDb");
  REQUIRE(service != nullptr);
  std::map<std::string, bool> declared;
  for (int i = 0; i < service->method_count(); ++i) {
    const auto* method = service->method(i);
    // ApplyStream is the server's loop over Apply.
    if (method->name() != "ApplyStream")
      declared.emplace(method->name(), method->server_streaming());
  }
  CHECK(listed == declared);
}

}  // namespace
}  // namespace roledb::test
