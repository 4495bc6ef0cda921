// Authenticates requests by their headers, before any body is read.
//
// Any program on the machine can reach the port, and so can any page in the user's browser. Neither
// has the token. The checks of Host and Origin also keep out a page whose name points at 127.0.0.1.
#ifndef ROLEDB_TOOLS_EXPLORER_AUTH_H_
#define ROLEDB_TOOLS_EXPLORER_AUTH_H_

#include <atomic>
#include <optional>
#include <string>

#include "absl/status/statusor.h"

namespace httplib {
struct Request;
}

namespace roledb::explorer {

// 128 random bits, in hexadecimal.
absl::StatusOr<std::string> NewSecret();

class Authenticator {
 public:
  struct Refusal {
    int status = 0;  // Of HTTP.
    std::string message;
  };

  Authenticator(int port, std::string token, std::string ticket)
      : port_(port), token_(std::move(token)), ticket_(std::move(ticket)) {}

  std::string Origin() const;
  const std::string& token() const { return token_; }
  // It buys the token once. Other users can read the command that starts a browser, so that gets
  // this.
  const std::string& ticket() const { return ticket_; }
  bool Redeem(const std::string& ticket);

  std::optional<Refusal> Check(const httplib::Request& request, bool needs_token) const;

 private:
  const int port_;
  const std::string token_;
  const std::string ticket_;
  std::atomic<bool> redeemed_ = false;
};

}  // namespace roledb::explorer

#endif  // ROLEDB_TOOLS_EXPLORER_AUTH_H_
