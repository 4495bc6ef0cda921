#include "tools/python/columns.h"

#include <pybind11/stl.h>

#include "absl/container/flat_hash_map.h"
#include "tools/python/arrow.h"

namespace roledb::python {
namespace {

std::unique_ptr<ArrowTable> ReadArrowTable(const pybind11::capsule& capsule) {
  auto* stream =
      static_cast<ArrowArrayStream*>(PyCapsule_GetPointer(capsule.ptr(), "arrow_array_stream"));
  if (stream == nullptr) throw pybind11::error_already_set();
  // The stream's own threads may need the GIL to make its batches.
  const pybind11::gil_scoped_release free;
  absl::StatusOr<std::unique_ptr<ArrowTable>> table = ArrowTable::Read(*stream);
  if (!table.ok()) throw pybind11::value_error(std::string(table.status().message()));
  return *std::move(table);
}

pybind11::tuple ReadArrowColumn(const ArrowTable& table, size_t place) {
  const absl::StatusOr<ArrowColumn> column = table.Column(place);
  if (!column.ok()) throw pybind11::type_error(std::string(column.status().message()));
  const bool is_decimal = column->type.starts_with("d:");
  pybind11::list texts;
  for (const std::string& text : column->texts)
    is_decimal ? texts.append(pybind11::bytes(text)) : texts.append(pybind11::str(text));
  return pybind11::make_tuple(column->type, pybind11::bytes(column->cells),
                              column->is_text ? pybind11::object(texts) : pybind11::none(),
                              pybind11::bytes(column->missing));
}

pybind11::tuple NumberValues(const pybind11::buffer& buffer) {
  const pybind11::buffer_info array = buffer.request();
  if (array.ndim != 1 || array.itemsize != sizeof(int64_t) ||
      (array.size > 1 && array.strides[0] != array.itemsize))
    throw pybind11::type_error("expected a contiguous array of 64-bit values");
  const auto* values = static_cast<const int64_t*>(array.ptr);
  std::vector<int64_t> numbers(array.size);
  std::vector<int64_t> firsts;
  absl::flat_hash_map<int64_t, int64_t> known;
  for (int64_t place = 0; place < array.size; ++place) {
    const auto [entry, is_new] = known.try_emplace(values[place], firsts.size());
    if (is_new) firsts.push_back(place);
    numbers[place] = entry->second;
  }
  const auto bytes_of = [](const std::vector<int64_t>& list) {
    return pybind11::bytes(reinterpret_cast<const char*>(list.data()),
                           list.size() * sizeof(int64_t));
  };
  return pybind11::make_tuple(bytes_of(numbers), bytes_of(firsts));
}

}  // namespace

void DefineColumns(pybind11::module_& module) {
  pybind11::class_<ArrowTable>(module, "ArrowTable")
      .def(pybind11::init(&ReadArrowTable))
      .def("names", &ArrowTable::Names)
      .def("rows", &ArrowTable::rows)
      .def("column", &ReadArrowColumn);
  module.def("number_values", NumberValues);
}

}  // namespace roledb::python
