// JSON Lines. A value's key is its path with dots, so {"a": {"b": 1}} and {"a.b": 1} are alike, and
// the elements of an array have the keys 1, 2, ...

#include <simdjson.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/formats/format.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

namespace json = simdjson::ondemand;

constexpr int kMaxJsonDepth = 64;

absl::Status JsonError(simdjson::error_code code) {
  if (code == simdjson::SUCCESS) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("not valid JSON: ", absl::StripSuffix(simdjson::error_message(code), ".")));
}

class JsonParser : public LineParser {
 public:
  explicit JsonParser(SourceContext& context) : context_(context) {}

  // The keys are chosen at the first record, on every run.
  absl::Status Skim(const Line& line) override {
    if (!chosen_ && Flatten(line.text).ok()) Choose().IgnoreError();
    return absl::OkStatus();
  }

  absl::Status Parse(const Line& line) override {
    const absl::string_view text = absl::StripAsciiWhitespace(line.text);
    if (text.empty() || text[0] == '#') return absl::OkStatus();
    RETURN_IF_ERROR(Flatten(text));
    if (!chosen_) RETURN_IF_ERROR(Choose());
    Record parts;
    for (size_t part = 0; part < kParts; ++part) {
      if (wanted_[part].empty()) continue;
      const size_t place = FindColumn(keys(), wanted_[part]);
      if (place == kNoColumn && part < kOperationPart)
        return absl::InvalidArgumentError("no text or number has the key " + Quoted(wanted_[part]));
      if (place == kNoColumn) continue;
      if (nulls_[place] && part < kTimePart) return context_.Unset();
      parts[part] = values_[place];
    }
    return context_.Emit(parts);
  }

 private:
  std::span<const std::string> keys() const { return std::span(keys_).first(count_); }

  absl::Status Choose() {
    // Keys that the user names need not be in the first record.
    std::vector<std::string> names(keys().begin(), keys().end());
    for (size_t part = 0; part < kParts; ++part) {
      const std::string& wanted = Requested(context_.options(), part);
      if (!wanted.empty() && FindColumn(names, wanted) == kNoColumn) names.push_back(wanted);
    }
    const bool zeek = FindColumn(names, "id.orig_h") != kNoColumn;
    ASSIGN_OR_RETURN(
        const Columns columns,
        context_.Choose(names, {.wants_time = zeek || context_.intake.destination().wants_time,
                                .ordered = FindColumn(names, "2") == 1,
                                .example = std::span(values_).first(count_)}));
    for (size_t part = 0; part < kParts; ++part) {
      if (columns[part] < names.size()) wanted_[part] = names[columns[part]];
    }
    // Streams often mark only their removals.
    if (context_.options().operation().empty() && FindColumn(names, "op") == kNoColumn &&
        wanted_[kOperationPart].empty()) {
      wanted_[kOperationPart] = "op";
    }
    chosen_ = true;
    return absl::OkStatus();
  }

  absl::Status Flatten(absl::string_view text) {
    count_ = 0;
    path_.clear();
    padded_.assign(text.data(), text.size()).append(simdjson::SIMDJSON_PADDING, ' ');
    json::document document;
    RETURN_IF_ERROR(
        JsonError(parser_.iterate(padded_.data(), text.size(), padded_.size()).get(document)));
    json::value root;
    if (document.get_value().get(root) != simdjson::SUCCESS)
      return absl::InvalidArgumentError("expected a JSON object");
    RETURN_IF_ERROR(Visit(root, 1));
    if (document.current_location().error() == simdjson::SUCCESS)
      return absl::InvalidArgumentError("text follows the JSON object");
    return absl::OkStatus();
  }

  absl::Status Visit(json::value value, int depth) {
    if (depth > kMaxJsonDepth)
      return absl::InvalidArgumentError(
          absl::StrCat("the JSON is nested deeper than the limit of ", kMaxJsonDepth));
    json::json_type type = {};
    RETURN_IF_ERROR(JsonError(value.type().get(type)));
    if (type == json::json_type::object) {
      json::object object;
      RETURN_IF_ERROR(JsonError(value.get_object().get(object)));
      for (auto field : object) {
        std::string_view key;
        RETURN_IF_ERROR(JsonError(field.unescaped_key().get(key)));
        RETURN_IF_ERROR(Descend({key.data(), key.size()}, field.value(), depth));
      }
    } else if (type == json::json_type::array) {
      json::array array;
      RETURN_IF_ERROR(JsonError(value.get_array().get(array)));
      int index = 0;
      for (auto element : array) RETURN_IF_ERROR(Descend(absl::StrCat(++index), element, depth));
    } else {
      return AddScalar(value, type);
    }
    return absl::OkStatus();
  }

  absl::Status Descend(absl::string_view key, simdjson::simdjson_result<json::value> child,
                       int depth) {
    RETURN_IF_ERROR(JsonError(child.error()));
    const size_t before = path_.size();
    absl::StrAppend(&path_, depth > 1 ? "." : "", key);
    RETURN_IF_ERROR(Visit(child.value_unsafe(), depth + 1));
    path_.resize(before);
    return absl::OkStatus();
  }

  // A number keeps its spelling, so an id of twenty digits is not rounded.
  absl::Status AddScalar(json::value value, json::json_type type) {
    std::string_view raw;
    if (type == json::json_type::string) {
      RETURN_IF_ERROR(JsonError(value.get_string().get(raw)));
    } else {
      raw = value.raw_json_token();
    }
    absl::string_view text(raw.data(), raw.size());
    if (type != json::json_type::string) {
      text = absl::StripTrailingAsciiWhitespace(text);
      if (!IsNumber(text) && text != "true" && text != "false" && text != "null") {
        return absl::InvalidArgumentError("not valid JSON: " + Quoted(text));
      }
    }
    // No one names such a key, and many of them would multiply the line's size.
    if (path_.size() > 256) return absl::OkStatus();
    if (count_ == keys_.size()) {
      keys_.emplace_back();
      values_.emplace_back();
      nulls_.emplace_back();
    }
    nulls_[count_] = type == json::json_type::null;
    keys_[count_] = path_;
    values_[count_].assign(text.data(), nulls_[count_] ? 0 : text.size());
    ++count_;
    return absl::OkStatus();
  }

  SourceContext& context_;
  json::parser parser_;
  std::string padded_;
  std::string path_;
  // The first count_ of each describe the current record; the rest keep their memory.
  std::vector<std::string> keys_;
  std::vector<std::string> values_;
  std::vector<bool> nulls_;
  size_t count_ = 0;
  std::array<std::string, kParts> wanted_;
  bool chosen_ = false;
};

// A line is an object, or an array that starts with a string or a number.
bool LooksLikeJson(const Opening& opening) {
  if (opening.text.starts_with('{')) return opening.Matches(R"(^\{\s*["}])");
  return opening.text.starts_with('[') && opening.first_line.back() == ']' &&
         opening.Matches(R"(^\[\s*("|-?\d+\s*,))");
}

}  // namespace

Format JsonFormat() {
  return {.id = v1::FORMAT_JSONL,
          .recognises_text = LooksLikeJson,
          .parse_lines = MakeLineParser<JsonParser>};
}

}  // namespace roledb
