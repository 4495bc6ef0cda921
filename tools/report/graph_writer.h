// Writes an exported graph as a file that roledb and other programs read.

#ifndef ROLEDB_TOOLS_REPORT_GRAPH_WRITER_H_
#define ROLEDB_TOOLS_REPORT_GRAPH_WRITER_H_

#include <memory>

#include "roledb/v1/ingest.pb.h"
#include "tools/report/output.h"

namespace roledb::report {

class GraphWriter {
 public:
  // `format` is edges, tsv, csv, graphml, gml or pajek.
  static std::unique_ptr<GraphWriter> For(const std::string& format, Output& output);
  virtual ~GraphWriter() = default;

  // Takes the parts of the reply in order.
  virtual absl::Status Write(const v1::ExportReply& part) = 0;
  virtual absl::Status Finish() = 0;
  // After Finish: the options of `ingest` that bring back the kinds and weights, or "".
  virtual std::string ImportFlags() const = 0;
};

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_GRAPH_WRITER_H_
