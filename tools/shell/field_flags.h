// Declares options from the `flag` options of fields; see proto/roledb/v1/field_options.proto.
#ifndef ROLEDB_TOOLS_SHELL_FIELD_FLAGS_H_
#define ROLEDB_TOOLS_SHELL_FIELD_FLAGS_H_

#include <google/protobuf/message.h>
#include <map>
#include <string>

#include "roledb/v1/field_options.pb.h"
#include "tools/shell/arguments.h"

namespace roledb::shell {

// By the name of a field: how to read its value, where its type does not say enough.
using OwnSetters = std::map<std::string, Arguments::Setter>;

// Starts the section, and declares each field of `request` and of the messages in it that has a
// flag there. `request` must outlive the parsing.
void DeclareSection(Arguments& arguments, v1::Flag::Section section,
                    google::protobuf::Message& request, const OwnSetters& own = {});

// Declares a field that has no flag of its own, under its usual name.
void DeclareField(Arguments& arguments, google::protobuf::Message& message, int number,
                  const std::string& help);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_FIELD_FLAGS_H_
