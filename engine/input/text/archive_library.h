// libarchive, loaded when the first source needs it. With the libraries that it brings along, it
// would otherwise add a sixth to the start of every command.

#ifndef ROLEDB_ENGINE_INPUT_TEXT_ARCHIVE_LIBRARY_H_
#define ROLEDB_ENGINE_INPUT_TEXT_ARCHIVE_LIBRARY_H_

#include <archive.h>
#include <archive_entry.h>

#include <memory>

#include "engine/base/status.h"

// The functions that are used, without the prefix archive_.
#define ROLEDB_ARCHIVE_FUNCTIONS(each) \
  each(entry_filetype);                \
  each(entry_is_encrypted);            \
  each(entry_pathname);                \
  each(error_string);                  \
  each(filter_bytes);                  \
  each(filter_count);                  \
  each(read_data);                     \
  each(read_free);                     \
  each(read_new);                      \
  each(read_next_header);              \
  each(read_open);                     \
  each(read_open_memory);              \
  each(read_support_filter_bzip2);     \
  each(read_support_filter_xz);        \
  each(read_support_format_empty);     \
  each(read_support_format_raw);       \
  each(read_support_format_zip_seekable);

namespace roledb {

struct ArchiveLibrary {
#define ROLEDB_DECLARE(name) \
  decltype(&archive_##name) name = nullptr  // NOLINT(bugprone-macro-parentheses)
  ROLEDB_ARCHIVE_FUNCTIONS(ROLEDB_DECLARE)
#undef ROLEDB_DECLARE

  // FAILED_PRECONDITION if it is not installed. The functions are null then.
  absl::Status status;
};

const ArchiveLibrary& Libarchive();

using ArchiveReader = std::unique_ptr<archive, int (*)(archive*)>;
// The library must have been loaded.
ArchiveReader NewArchiveReader();

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_TEXT_ARCHIVE_LIBRARY_H_
