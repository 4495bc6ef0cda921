#include "engine/input/text/archive_library.h"

#include <dlfcn.h>

#include "absl/strings/str_cat.h"

namespace roledb {
namespace {

ArchiveLibrary LoadArchiveLibrary() {
  // Every release from 3.1 on has this name.
  static_assert(ARCHIVE_VERSION_NUMBER / 1'000'000 == 3);
  void* const handle = dlopen("libarchive.so.13", RTLD_NOW | RTLD_LOCAL);
  ArchiveLibrary library;
  bool is_whole = handle != nullptr;
#define ROLEDB_FIND(name)                                                          \
  is_whole = is_whole && (library.name = reinterpret_cast<decltype(library.name)>( \
                              dlsym(handle, "archive_" #name))) != nullptr
  ROLEDB_ARCHIVE_FUNCTIONS(ROLEDB_FIND)
#undef ROLEDB_FIND
  if (is_whole) return library;
  const char* cause = dlerror();  // NOLINT(concurrency-mt-unsafe): it is kept for each thread.
  return {.status = absl::FailedPreconditionError(absl::StrCat(
              "xz, bzip2, zip and xlsx files need libarchive: ", cause != nullptr ? cause : ""))};
}

}  // namespace

const ArchiveLibrary& Libarchive() {
  static const auto* const kLibrary = new ArchiveLibrary(LoadArchiveLibrary());
  return *kLibrary;
}

ArchiveReader NewArchiveReader() {
  ArchiveReader reader(Libarchive().read_new(), Libarchive().read_free);
  if (reader == nullptr) throw std::bad_alloc();
  return reader;
}

}  // namespace roledb
