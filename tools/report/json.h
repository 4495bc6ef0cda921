// Messages as JSON, with the names of their fields and with zeros.
#ifndef ROLEDB_TOOLS_REPORT_JSON_H_
#define ROLEDB_TOOLS_REPORT_JSON_H_

#include <google/protobuf/message.h>

#include <string>

namespace roledb::report {

std::string ToJson(const google::protobuf::Message& message);

}  // namespace roledb::report

#endif  // ROLEDB_TOOLS_REPORT_JSON_H_
