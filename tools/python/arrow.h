// Reads tables through Arrow's C stream interface, which needs no library of Arrow's.
//
// Source: "The Arrow C data interface" and "The Arrow C stream interface", in Apache Arrow's format
// specification, which fixes the three structs below and the layouts that arrow.cc reads.
#ifndef ROLEDB_TOOLS_PYTHON_ARROW_H_
#define ROLEDB_TOOLS_PYTHON_ARROW_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"

namespace roledb::python {

struct ArrowSchema {
  const char* format;
  const char* name;
  const char* metadata;
  int64_t flags;
  int64_t n_children;
  ArrowSchema** children;
  ArrowSchema* dictionary;
  void (*release)(ArrowSchema*);
  void* private_data;
};

struct ArrowArray {
  int64_t length;
  int64_t null_count;
  int64_t offset;
  int64_t n_buffers;
  int64_t n_children;
  const void** buffers;
  ArrowArray** children;
  ArrowArray* dictionary;
  void (*release)(ArrowArray*);
  void* private_data;
};

struct ArrowArrayStream {
  int (*get_schema)(ArrowArrayStream*, ArrowSchema*);
  int (*get_next)(ArrowArrayStream*, ArrowArray*);
  const char* (*get_last_error)(ArrowArrayStream*);
  void (*release)(ArrowArrayStream*);
  void* private_data;
};

// All rows of one column.
struct ArrowColumn {
  // The NumPy type of `cells`. For text they are 64-bit places in `texts`, which are distinct.
  // So are they for decimals, which no NumPy type holds exactly: `type` is then Arrow's format, and
  // a text is the bytes of a number's digits.
  std::string type;
  std::string cells;
  bool is_text = false;
  std::vector<std::string> texts;
  std::string missing;  // A byte for each row: 1 if it has no value.
};

// Holds all batches of a stream, since a stream can be read only once.
class ArrowTable {
 public:
  // It reads to the end, and leaves the stream to its owner. INVALID_ARGUMENT if that is not of a
  // table, or fails.
  static absl::StatusOr<std::unique_ptr<ArrowTable>> Read(ArrowArrayStream& stream);
  ArrowTable(const ArrowTable&) = delete;
  ArrowTable& operator=(const ArrowTable&) = delete;
  ~ArrowTable();

  std::vector<std::string> Names() const;
  size_t rows() const;
  // UNIMPLEMENTED for a type that is not a number, a truth value, a time or text.
  absl::StatusOr<ArrowColumn> Column(size_t place) const;

 private:
  ArrowTable() = default;

  ArrowSchema schema_ = {};
  std::vector<ArrowArray> batches_;
};

}  // namespace roledb::python

#endif  // ROLEDB_TOOLS_PYTHON_ARROW_H_
