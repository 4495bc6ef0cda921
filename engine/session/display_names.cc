#include "engine/session/display_names.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "storage/rows/side_rows.h"

namespace roledb {

absl::StatusOr<bool> HasDisplayNames(Session& session) { return storage::HasNames(session.sql()); }

absl::StatusOr<std::string> DisplayNameOf(Session& session, absl::string_view node) {
  return storage::ReadName(session.sql(), node);
}

absl::StatusOr<std::vector<NamedNode>> SearchDisplayNames(Session& session,
                                                          absl::string_view text) {
  const std::string wanted = absl::AsciiStrToLower(text);
  const auto holds = [&](const std::string& word) {
    return absl::StrContains(absl::AsciiStrToLower(word), wanted);
  };
  std::vector<NamedNode> found;
  RETURN_IF_ERROR(storage::ScanNames(session.sql(), [&](const storage::NameRow& row) {
    if (holds(row.name) || holds(row.node)) found.push_back({row.node, row.name});
    return absl::OkStatus();
  }));
  const auto key = [&](const NamedNode& of) {
    return std::tuple<bool, const std::string&, const std::string&>(
        !absl::EqualsIgnoreCase(of.name, text), of.name, of.node);
  };
  std::sort(found.begin(), found.end(),
            [&](const NamedNode& a, const NamedNode& b) { return key(a) < key(b); });
  return found;
}

absl::StatusOr<std::string> HintOnDisplayName(Session& session, absl::string_view word) {
  ASSIGN_OR_RETURN(const std::vector<NamedNode> named, SearchDisplayNames(session, word));
  if (named.empty() || !absl::EqualsIgnoreCase(named[0].name, word)) return "";
  return absl::StrCat(" (that is the display name of ", Quoted(named[0].node), ")");
}

absl::Status AddDisplayNames(Session& session, std::span<const NamedNode> names) {
  for (const auto& [node, name] : names)
    RETURN_IF_ERROR(storage::PutName(session.sql(), node, name));
  return absl::OkStatus();
}

absl::Status DeleteDisplayNames(Session& session) { return storage::DeleteNames(session.sql()); }

}  // namespace roledb
