#include "engine/input/formats/keyed_lines.h"

#include "absl/strings/ascii.h"

namespace roledb {
namespace {

class KeyedLineParser : public LineParser {
 public:
  KeyedLineParser(SourceContext& context, const TextHead& head, ReadKeyedLine read,
                  const char* without_keys)
      : context_(context), read_(read), without_keys_(without_keys), updates_(context) {
    for (const std::string& line : head.sample.lines) {
      if (read_(line, record_).ok()) updates_.Foresee(record_);
    }
  }

  KeyedLineParser(SourceContext& context, const KeyedLineParser& other)
      : context_(context),
        read_(other.read_),
        without_keys_(other.without_keys_),
        updates_(other.updates_, context) {}

  std::unique_ptr<LineParser> Fork(SourceContext& context) const override {
    return updates_.chosen() ? std::make_unique<KeyedLineParser>(context, *this) : nullptr;
  }

  // The keys are chosen at the same record on every run.
  absl::Status Skim(const Line& line) override {
    if (!updates_.chosen() && read_(line.text, record_).ok()) updates_.Skim(record_);
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    const absl::string_view text = absl::StripAsciiWhitespace(line.text);
    if (text.empty() || text[0] == '#') return absl::OkStatus();
    RETURN_IF_ERROR(read_(text, record_));
    if (record_.keys().empty()) return context_.PassOver([&] { return without_keys_; });
    return updates_.Emit(record_);
  }

 private:
  SourceContext& context_;
  ReadKeyedLine read_;
  const char* without_keys_;
  JsonRecord record_;
  JsonUpdates updates_;
};

}  // namespace

std::unique_ptr<LineParser> ParserOfKeyedLines(SourceContext& context, const TextHead& head,
                                               ReadKeyedLine read, const char* without_keys) {
  return std::make_unique<KeyedLineParser>(context, head, read, without_keys);
}

}  // namespace roledb
