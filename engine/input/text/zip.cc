#include "engine/input/text/zip.h"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <clocale>
#include <memory>
#include <optional>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/base/text.h"
#include "engine/input/text/workbook.h"

namespace roledb {
namespace {

// The list of files is at the end, so the whole archive is held.
constexpr size_t kLargestZip = 1 << 30;
constexpr size_t kMostZipFiles = 100'000;
// A workbook's parts are parsed whole, which takes several times their size.
constexpr size_t kLargestWorkbookPart = 512 << 20;

// libarchive gives names in the encoding of the thread's locale, and none that it cannot spell so.
class Utf8Locale {
 public:
  Utf8Locale() : own_(newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr)), before_(uselocale(own_)) {}
  Utf8Locale(const Utf8Locale&) = delete;
  Utf8Locale& operator=(const Utf8Locale&) = delete;
  ~Utf8Locale() {
    uselocale(before_);
    if (own_ != nullptr) freelocale(own_);
  }

 private:
  locale_t own_;
  locale_t before_;
};

// One pass over the files of an archive.
class ZipWalk {
 public:
  explicit ZipWalk(absl::string_view bytes) {
    if (archive_ == nullptr) throw std::bad_alloc();
    archive_read_support_format_zip_seekable(archive_.get());
    opened_ = archive_read_open_memory(archive_.get(), bytes.data(), bytes.size()) == ARCHIVE_OK;
  }

  // The next file's name, or nothing at the end.
  absl::StatusOr<std::optional<std::string>> Next() {
    const Utf8Locale locale;
    for (archive_entry* entry = nullptr; opened_;) {
      const int code = archive_read_next_header(archive_.get(), &entry);
      if (code == ARCHIVE_EOF) return std::nullopt;
      if (code < ARCHIVE_WARN) break;
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      if (archive_entry_is_encrypted(entry) != 0)
        return absl::InvalidArgumentError("the zip archive has a password (unpack it)");
      const char* name = archive_entry_pathname(entry);
      return name != nullptr ? name : "";
    }
    return Damaged();
  }

  // 0 at the end of the file.
  absl::StatusOr<size_t> Read(std::span<char> out) {
    const la_ssize_t size = archive_read_data(archive_.get(), out.data(), out.size());
    if (size < 0) return Damaged();
    return size;
  }

 private:
  absl::Status Damaged() const {
    const char* cause = archive_error_string(archive_.get());
    return absl::InvalidArgumentError(absl::StrCat("the zip archive is cut short or damaged",
                                                   cause != nullptr ? ": " : "",
                                                   Printable(cause != nullptr ? cause : "")));
  }

  std::unique_ptr<archive, int (*)(archive*)> archive_ = {archive_read_new(), archive_read_free};
  bool opened_ = false;
};

// What archivers and authors put beside the data.
bool IsCompanion(absl::string_view path) {
  const std::string name = absl::AsciiStrToLower(path.substr(path.rfind('/') + 1));
  return absl::StartsWith(path, "__MACOSX/") || name.starts_with('.') ||
         name.starts_with("readme") || name.starts_with("licen") || name.starts_with("meta.") ||
         name.ends_with(".md") || name.ends_with(".html") || name.ends_with(".pdf");
}

class ZipUnpacker : public Unpacker {
 public:
  explicit ZipUnpacker(std::string wanted) : wanted_(std::move(wanted)) {}

  const char* name() const override { return workbook_ ? "xlsx" : "zip"; }
  size_t lookahead() const override { return kLargestZip; }

  absl::StatusOr<size_t> Step(absl::string_view& in, std::span<char> out) override {
    if (bytes_.empty()) {
      if (in.size() >= kLargestZip) {
        return absl::ResourceExhaustedError(absl::StrCat("the limit for a zip archive is ",
                                                         HumanBytes(kLargestZip), " (unpack it)"));
      }
      bytes_ = std::string(std::exchange(in, {}));
      RETURN_IF_ERROR(Open());
    }
    if (!in.empty()) return absl::InvalidArgumentError("the zip archive grew while it was read");
    size_t size = 0;
    if (workbook_) {
      size = sheet_.copy(out.data(), out.size(), given_);
      given_ += size;
    } else if (!between_streams) {
      ASSIGN_OR_RETURN(size, walk_->Read(out));
    }
    between_streams = size == 0;
    return size;
  }

 private:
  absl::Status Open() {
    for (ZipWalk walk(bytes_); names_.size() <= kMostZipFiles;) {
      ASSIGN_OR_RETURN(std::optional<std::string> name, walk.Next());
      if (!name) break;
      names_.push_back(*std::move(name));
    }
    if (names_.size() > kMostZipFiles) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the limit for a zip archive is ", kMostZipFiles, " files (unpack it)"));
    }
    if (Has("xl/workbook.bin") || (Has("mimetype") && Has("content.xml"))) {
      return absl::InvalidArgumentError(
          "it is a binary Excel or an OpenDocument spreadsheet (save it as xlsx or CSV)");
    }
    const std::string book = WorkbookPathAmong(names_);
    workbook_ = !book.empty();
    if (workbook_) {
      ASSIGN_OR_RETURN(Sheet sheet, ReadSheet([&](absl::string_view path) { return ReadAll(path); },
                                              book, wanted_));
      part = std::move(sheet.name);
      sheet_ = std::move(sheet.csv);
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const size_t chosen, Choose());
    part = names_[chosen];
    return Seek(chosen);
  }

  bool Has(absl::string_view path) const {
    return std::find(names_.begin(), names_.end(), path) != names_.end();
  }

  absl::StatusOr<size_t> Choose() const {
    if (!wanted_.empty()) return FindPart(names_, wanted_, "file");
    std::vector<size_t> data;
    for (size_t i = 0; i < names_.size(); ++i) {
      if (names_.size() == 1 || !IsCompanion(names_[i])) data.push_back(i);
    }
    if (data.size() == 1) return data[0];
    return absl::InvalidArgumentError(
        names_.empty() ? "the zip archive is empty"
                       : absl::StrCat("the zip archive has the files ", QuotedList(names_),
                                      " (choose one with ",
                                      Spelled(Mention{.name = "sheet", .synonym = "member"}), ")"));
  }

  absl::Status Seek(size_t place) {
    walk_ = std::make_unique<ZipWalk>(bytes_);
    for (size_t i = 0; i <= place; ++i) RETURN_IF_ERROR(walk_->Next().status());
    return absl::OkStatus();
  }

  // Empty if there is no such file.
  absl::StatusOr<std::string> ReadAll(absl::string_view path) {
    std::string text;
    // The names of a workbook's parts are the same in any letter case.
    const auto found = std::find_if(names_.begin(), names_.end(), [&](const std::string& name) {
      return absl::EqualsIgnoreCase(name, path);
    });
    if (found == names_.end()) return text;
    RETURN_IF_ERROR(Seek(found - names_.begin()));
    for (size_t size = 1; size > 0;) {
      const size_t before = text.size();
      RETURN_IF_ERROR(CheckExpansion(std::ssize(bytes_), static_cast<int64_t>(before)));
      if (before > kLargestWorkbookPart) {
        return absl::ResourceExhaustedError(absl::StrCat(
            "the limit for a sheet is ", HumanBytes(kLargestWorkbookPart), " (save it as CSV)"));
      }
      text.resize(before + (64 << 10));
      ASSIGN_OR_RETURN(size, walk_->Read(std::span(text).subspan(before)));
      text.resize(before + size);
    }
    return text;
  }

  std::string wanted_;
  std::string bytes_;
  std::vector<std::string> names_;
  std::unique_ptr<ZipWalk> walk_;
  bool workbook_ = false;
  std::string sheet_;
  size_t given_ = 0;  // Of `sheet_`.
};

}  // namespace

std::unique_ptr<Unpacker> MakeZipUnpacker(const std::string& part) {
  return std::make_unique<ZipUnpacker>(part);
}

}  // namespace roledb
