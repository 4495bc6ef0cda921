#include "tools/shell/commands/kind_options.h"

#include <filesystem>

#include "engine/base/text.h"
#include "engine/input/pair_file.h"
#include "engine/session/guarded_files.h"

namespace roledb::shell {

v1::KindRule KindRuleFor(const std::string& nodes, const std::string& kind) {
  v1::KindRule rule;
  rule.set_kind(kind);
  if (nodes.ends_with('*')) {
    rule.set_prefix(nodes.substr(0, nodes.size() - 1));
  } else if (LooksLikeNetwork(nodes)) {
    rule.set_network(nodes);
  } else {
    rule.set_node(nodes);
  }
  return rule;
}

void DeclareNodeKinds(Arguments& arguments, v1::Settings* settings, std::string* node_kinds) {
  arguments.Text("--node-kinds", "FILE", node_kinds,
                 "A node and its kind a row; or an attribute's name");
  arguments.Repeated("--kind-rule", "NODES=KIND", "Such as web-*=server or 10.0.0.0/8=inside",
                     [=](const std::string& text) {
                       // Ids hold an = more often than kinds do.
                       const size_t equals = text.rfind('=');
                       if (equals == std::string::npos)
                         return UsageError("expected NODES=KIND, found " + Quoted(text));
                       *settings->add_kind_rules() =
                           KindRuleFor(text.substr(0, equals), text.substr(equals + 1));
                       return absl::OkStatus();
                     });
}

absl::Status ApplyNodeKinds(const std::string& node_kinds, v1::IngestRequest& request) {
  if (node_kinds.empty()) return absl::OkStatus();
  std::error_code unknown;
  if (node_kinds != "-" && node_kinds.find_first_of("./") == std::string::npos &&
      !std::filesystem::exists(node_kinds, unknown)) {
    request.mutable_input()->set_node_kind(node_kinds);
    return absl::OkStatus();
  }
  ASSIGN_OR_RETURN(const PairFile file, ReadKindFile(GuardedFiles(), node_kinds));
  for (const PairFile::Pair& pair : file.pairs) {
    v1::KindRule& rule = *request.mutable_settings()->add_kind_rules();
    rule.set_node(pair.first);
    rule.set_kind(pair.second);
  }
  return absl::OkStatus();
}

}  // namespace roledb::shell
