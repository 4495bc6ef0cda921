// What the commands that change the graph say when they end.

#ifndef ROLEDB_TOOLS_SHELL_COMMANDS_SUMMARIES_H_
#define ROLEDB_TOOLS_SHELL_COMMANDS_SUMMARIES_H_

#include "roledb/v1/ingest.pb.h"

namespace roledb::shell {

void SayOutcome(const v1::ApplyReply& reply);
void SayOutcome(const v1::IngestReply& reply);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_COMMANDS_SUMMARIES_H_
