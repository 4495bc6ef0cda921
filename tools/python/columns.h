// The parts of roledb._native that work on whole columns, which would be slow in Python.
#ifndef ROLEDB_TOOLS_PYTHON_COLUMNS_H_
#define ROLEDB_TOOLS_PYTHON_COLUMNS_H_

#include <pybind11/pybind11.h>

namespace roledb::python {

// Adds ArrowTable and number_values; _native.pyi says what they do.
void DefineColumns(pybind11::module_& module);

}  // namespace roledb::python

#endif  // ROLEDB_TOOLS_PYTHON_COLUMNS_H_
