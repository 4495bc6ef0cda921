// A report on health, as a table or in Prometheus's text format.
#ifndef ROLEDB_TOOLS_REPORT_HEALTH_TEXT_H_
#define ROLEDB_TOOLS_REPORT_HEALTH_TEXT_H_

#include <string>

#include "roledb/v1/health.pb.h"
#include "tools/report/table.h"

namespace roledb::report {

// One row for the input as a whole, each source, the labels, the last report and each consumer.
absl::Status WriteHealthRows(const v1::HealthReply& reply, Table& table);

// `database` is the value of a label on every sample, so that one machine can report on several.
std::string PrometheusText(const v1::HealthReply& reply, const std::string& database);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_HEALTH_TEXT_H_
