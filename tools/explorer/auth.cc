#include "tools/explorer/auth.h"

#include <httplib.h>
#include <unistd.h>

#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"

namespace roledb::explorer {
namespace {

constexpr size_t kMostBodyBytes = 1 << 20;

// Its time does not tell where they differ.
bool IsSecret(const std::string& given, const std::string& secret) {
  if (given.size() != secret.size()) return false;
  int difference = 0;
  for (size_t i = 0; i < secret.size(); ++i) difference |= given[i] ^ secret[i];
  return difference == 0;
}

std::optional<Authenticator::Refusal> CheckBody(const httplib::Request& request) {
  // The library would read or unpack these to any size.
  if (request.has_header("Content-Encoding")) return {{415, "the body cannot be compressed"}};
  const bool has_length = request.has_header("Content-Length");
  if (request.has_header("Transfer-Encoding") ||
      (!has_length && request.method != "GET" && request.method != "HEAD"))
    return {{411, "the request needs a Content-Length"}};
  if (size_t length = 0;
      has_length && (!absl::SimpleAtoi(request.get_header_value("Content-Length"), &length) ||
                     length > kMostBodyBytes))
    return {{413, "a request may have 1 MB"}};
  return std::nullopt;
}

}  // namespace

absl::StatusOr<std::string> NewSecret() {
  std::string bytes(16, 0);
  if (getentropy(bytes.data(), bytes.size()) != 0)
    return absl::ErrnoToStatus(errno, "cannot make a token");
  return absl::BytesToHexString(bytes);
}

std::string Authenticator::Origin() const { return absl::StrCat("http://127.0.0.1:", port_); }

bool Authenticator::Redeem(const std::string& ticket) {
  return IsSecret(ticket, ticket_) && !redeemed_.exchange(true);
}

std::optional<Authenticator::Refusal> Authenticator::Check(const httplib::Request& request,
                                                           bool needs_token) const {
  const std::string host = request.get_header_value("Host");
  // Browsers leave out the port that goes without saying.
  const std::string port = port_ == 80 && !host.ends_with(":80") ? "" : absl::StrCat(":", port_);
  if (request.get_header_value_count("Host") != 1 ||
      (host != "127.0.0.1" + port && host != "localhost" + port))
    return {{403, absl::StrCat("this is ", Origin(), ", and answers to no other name")}};
  if (request.has_header("Origin") && request.get_header_value("Origin") != "http://" + host)
    return {{403, "requests from other pages are refused"}};
  if (needs_token && !IsSecret(request.get_param_value("token"), token_) &&
      !IsSecret(request.get_header_value("Authorization"), "Bearer " + token_))
    return {{401, "the token is missing or old (open the address that `roledb explore` printed)"}};
  return CheckBody(request);
}

}  // namespace roledb::explorer
