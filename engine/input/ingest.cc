#include "engine/input/ingest.h"

#include <fstream>
#include <sstream>

#include "absl/strings/str_split.h"
#include "engine/store/commit.h"

namespace roledb {
namespace {

absl::Status ParseEdgeLine(absl::string_view line, Batch& batch) {
  const std::vector<absl::string_view> words =
      absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
  if (words.empty() || words[0][0] == '#' || words[0][0] == '%') return absl::OkStatus();
  const size_t first = words[0] == "+" || words[0] == "-" ? 1 : 0;
  if (words.size() < first + 2) {
    return absl::InvalidArgumentError(
        absl::StrCat("expected 2 or more columns, found ", words.size() - first));
  }
  return batch.Add(words[0] == "-" ? Action::kRemove : Action::kAdd, words[first],
                   words[first + 1]);
}

absl::Status ReadEdgeList(std::istream& in, const std::string& name, Batch& batch,
                          v1::IngestReply& reply, Work& work) {
  int64_t number = 0;
  for (std::string line; std::getline(in, line);) {
    ++number;
    if (const absl::Status status = ParseEdgeLine(line, batch); !status.ok()) {
      return Located(absl::StrCat(name, ":", number), status);
    }
    RETURN_IF_ERROR(work.Check());
  }
  reply.set_lines(reply.lines() + number);
  return in.eof() ? absl::OkStatus() : absl::ErrnoToStatus(errno, "cannot read " + name);
}

}  // namespace

absl::StatusOr<v1::IngestReply> IngestSources(Sessions& sessions, const v1::IngestRequest& request,
                                              Work& work) {
  v1::IngestReply reply;
  Batch batch;
  for (const v1::Source& source : request.sources()) {
    if (source.source_case() == v1::Source::kContent) {
      std::istringstream in(source.content());
      RETURN_IF_ERROR(ReadEdgeList(in, "content", batch, reply, work));
    } else {
      const bool piped = source.path() == "-";
      std::ifstream in(piped ? "/dev/stdin" : source.path());
      RETURN_IF_ERROR(ReadEdgeList(in, piped ? "stdin" : source.path(), batch, reply, work));
    }
  }
  RETURN_IF_ERROR(sessions.Write(work, [&](Session& session) {
    return CommitBatch(session, std::move(batch), request.replace(), request.settings(),
                       *reply.mutable_change());
  }));
  return reply;
}

}  // namespace roledb
