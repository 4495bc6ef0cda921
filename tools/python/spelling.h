// The fields of requests, as the arguments of the Python package.
#ifndef ROLEDB_TOOLS_PYTHON_SPELLING_H_
#define ROLEDB_TOOLS_PYTHON_SPELLING_H_

#include <string>

#include "proto/mentions.h"

namespace roledb::python {

// A Spelling for messages, such as "depth=2". It is not written in Python, because the engine's
// threads call it while they hold locks that a thread with the GIL may be waiting for.
std::string SpellAsArgument(const Mention& mention);

}  // namespace roledb::python

#endif  // ROLEDB_TOOLS_PYTHON_SPELLING_H_
