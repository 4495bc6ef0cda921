// Serves the explorer's page and its queries on 127.0.0.1. See docs/explorer.md.
#ifndef ROLEDB_TOOLS_EXPLORER_SITE_H_
#define ROLEDB_TOOLS_EXPLORER_SITE_H_

#include <memory>
#include <string>

#include "engine/database.h"
#include "tools/explorer/calls.h"

namespace roledb::explorer {

class Site {
 public:
  // It serves from other threads until it is destroyed, which cancels the running calls. `database`
  // must be read-only, and outlive it. Port 0 is any free one.
  static absl::StatusOr<std::unique_ptr<Site>> Start(Database& database, int port,
                                                     CallLimits limits);
  virtual ~Site() = default;

  // With the token.
  virtual std::string Address() const = 0;
  // It leads there once.
  virtual std::string AddressForOneVisit() const = 0;
};

}  // namespace roledb::explorer

#endif  // ROLEDB_TOOLS_EXPLORER_SITE_H_
