// The options that give nodes their kinds. They are no fields of a request, but become rules in it.
#ifndef ROLEDB_TOOLS_SHELL_COMMANDS_KIND_OPTIONS_H_
#define ROLEDB_TOOLS_SHELL_COMMANDS_KIND_OPTIONS_H_

#include <string>

#include "roledb/v1/ingest.pb.h"
#include "tools/shell/arguments.h"

namespace roledb::shell {

// `nodes` is an id, a prefix followed by *, or a network such as 10.0.0.0/8.
v1::KindRule KindRuleFor(const std::string& nodes, const std::string& kind);

// Adds --node-kinds, whose value goes to `node_kinds`, and --kind-rule.
void DeclareNodeKinds(Arguments& arguments, v1::Settings* settings, std::string* node_kinds);
// Reads the file, or else takes `node_kinds` for the name of an attribute.
absl::Status ApplyNodeKinds(const std::string& node_kinds, v1::IngestRequest& request);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMANDS_KIND_OPTIONS_H_
