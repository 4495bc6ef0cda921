// A descriptor that was opened before its file became a database in use.
#include "storage/descriptor.h"

#include <fcntl.h>
#include <unistd.h>

#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

// A lock of an open file description conflicts with this process's own POSIX locks too.
bool IsLocked(int descriptor) {
  struct flock whole = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
  REQUIRE(fcntl(descriptor, F_OFD_GETLK, &whole) == 0);
  return whole.l_type != F_UNLCK;
}

TEST_CASE("descriptor: it is not closed while that would drop SQLite's locks") {
  const Scratch scratch;
  Add(*scratch.Open(), PaperGraph());
  const storage::Descriptor probe = Must(storage::Descriptor::Open(scratch.Path(), O_RDONLY));
  storage::Descriptor early = Must(storage::Descriptor::Open(scratch.Path(), O_RDONLY));
  const int number = early.number();
  auto database = scratch.Open();
  REQUIRE(IsLocked(probe.number()));
  early = {};
  ExpectError(storage::Descriptor::Open(scratch.Path(), O_WRONLY | O_TRUNC).status(),
              absl::StatusCode::kFailedPrecondition, "a database in use");
  CHECK(IsLocked(probe.number()));
  ExpectVerified(*database);

  database.reset();
  CHECK(fcntl(number, F_GETFD) == -1);
  CHECK(Must(storage::ReadFile(scratch.Path(), 6)) == "SQLite");
}

}  // namespace
}  // namespace roledb::test
