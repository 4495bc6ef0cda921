#include "tools/explorer/queries.h"

#include <google/protobuf/util/json_util.h>

#include "absl/strings/match.h"
#include "engine/base/status.h"
#include "engine/base/text.h"
#include "tools/report/json.h"
#include "tools/server/remote_access.h"

namespace roledb::explorer {
namespace {

// As a message. Its JSON is a few times larger.
constexpr size_t kMostReplyBytes = 100'000'000;

template <typename Request>
absl::StatusOr<Request> ParseRequest(const std::string& json) {
  if (!IsUtf8(json)) return absl::InvalidArgumentError("the request is not UTF-8");
  Request request;
  const auto parsed =
      google::protobuf::util::JsonStringToMessage(json.empty() ? "{}" : json, &request);
  if (!parsed.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("the request cannot be parsed: ", Printable(std::string(parsed.message()))));
  }
  RETURN_IF_ERROR(server::CheckRemote(request));
  return request;
}

struct Query {
  template <typename Request, typename Reply>
  absl::StatusOr<std::string> Whole(
      absl::StatusOr<Reply> (Database::*call)(const Request&, const CallOptions&)) const {
    ASSIGN_OR_RETURN(const Request request, ParseRequest<Request>(json));
    ASSIGN_OR_RETURN(const Reply reply, (database.*call)(request, options));
    return report::ToJson(reply);
  }

  template <typename Request, typename Reply>
  absl::StatusOr<std::string> InParts(absl::Status (Database::*call)(const Request&,
                                                                     const CallOptions&,
                                                                     const Sink<Reply>&)) const {
    ASSIGN_OR_RETURN(const Request request, ParseRequest<Request>(json));
    Reply whole;
    size_t bytes = 0;
    RETURN_IF_ERROR((database.*call)(request, options, [&](const Reply& part) {
      whole.MergeFrom(part);
      bytes += part.ByteSizeLong();
      return bytes <= kMostReplyBytes ? absl::OkStatus()
                                      : absl::ResourceExhaustedError(
                                            "the reply is too large for a page (use the command)");
    }));
    return report::ToJson(whole);
  }

  Database& database;
  const std::string& json;
  const CallOptions& options;
};

}  // namespace

// An operation is out of reach until it is named here. Embed, Inventory and Roles can be asked to
// store their result, which the read-only database refuses.
absl::StatusOr<std::string> AnswerQuery(Database& database, absl::string_view operation,
                                        const std::string& request, const CallOptions& options) {
  const Query query = {database, request, options};
  const auto is = [&](absl::string_view name) { return absl::EqualsIgnoreCase(operation, name); };
  if (is("Alerts")) return query.InParts(&Database::Alerts);
  if (is("CheckFlows")) return query.InParts(&Database::CheckFlows);
  if (is("Classify")) return query.InParts(&Database::Classify);
  if (is("Distance")) return query.Whole(&Database::Distance);
  if (is("Distances")) return query.InParts(&Database::Distances);
  if (is("Drift")) return query.InParts(&Database::Drift);
  if (is("Embed")) return query.InParts(&Database::Embed);
  if (is("Explain")) return query.InParts(&Database::Explain);
  if (is("ExplainAlert")) return query.InParts(&Database::ExplainAlert);
  if (is("Export")) return query.InParts(&Database::Export);
  if (is("History")) return query.Whole(&Database::History);
  if (is("Inventory")) return query.InParts(&Database::Inventory);
  if (is("ListNodes")) return query.Whole(&Database::ListNodes);
  if (is("ListSnapshots")) return query.Whole(&Database::ListSnapshots);
  if (is("Matrix")) return query.InParts(&Database::Matrix);
  if (is("Nearest")) return query.InParts(&Database::Nearest);
  if (is("NearestAll")) return query.InParts(&Database::NearestAll);
  if (is("Neighbours")) return query.InParts(&Database::Neighbours);
  if (is("NodeNames")) return query.InParts(&Database::NodeNames);
  if (is("Roles")) return query.InParts(&Database::Roles);
  if (is("Stats")) return query.Whole(&Database::Stats);
  return absl::UnimplementedError(absl::StrCat("no query ", Quoted(operation)));
}

}  // namespace roledb::explorer
