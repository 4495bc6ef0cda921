// Reads leases from a table, Zeek's dhcp.log, or the files of ISC DHCP and dnsmasq.

#ifndef ROLEDB_ENGINE_INPUT_LEASE_FILE_H_
#define ROLEDB_ENGINE_INPUT_LEASE_FILE_H_

#include "engine/input/identities.h"
#include "engine/input/text/bytes.h"
#include "roledb/v1/ingest.pb.h"

namespace roledb {

class LeaseFile {
 public:
  // `source` must outlive it. Of the `options`, it takes the zone for a table's times.
  LeaseFile(const v1::Source& source, const v1::InputOptions& options);

  // All its leases, or none if the file is as it was at the last call. If the file `may_grow`, a
  // last line that is still being written is left for a later call.
  absl::StatusOr<std::vector<Lease>> ReadIfChanged(const Files& files, bool may_grow);

 private:
  const v1::Source* source_;
  v1::InputOptions time_options_;
  std::optional<FileState> read_at_;
};

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_LEASE_FILE_H_
