#include "engine/input/formats/json_record.h"

#include <simdjson.h>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

namespace json = simdjson::ondemand;

constexpr int kMaxJsonDepth = 64;
// Stands for a text with a bad escape, as when a logger cuts it between two surrogates. It is not
// UTF-8, so it spoils only an edge that uses it.
constexpr std::string_view kHalfCharacter = "\xed\xa0\x80";

absl::Status JsonError(simdjson::error_code code) {
  if (code == simdjson::SUCCESS) return absl::OkStatus();
  return absl::InvalidArgumentError(
      absl::StrCat("not valid JSON: ", absl::StripSuffix(simdjson::error_message(code), ".")));
}

}  // namespace

class JsonRecord::Parser {
 public:
  explicit Parser(JsonRecord& record) : record_(record) {}

  absl::Status Flatten(absl::string_view text) {
    record_.count_ = 0;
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

 private:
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
        RETURN_IF_ERROR(JsonError(field.error()));
        if (field.unescaped_key().get(key) != simdjson::SUCCESS) key = kHalfCharacter;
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
    if (depth > 1) path_.push_back('.');
    path_.insert(path_.end(), key.begin(), key.end());
    RETURN_IF_ERROR(Visit(child.value_unsafe(), depth + 1));
    path_.resize(before);
    return absl::OkStatus();
  }

  absl::Status AddScalar(json::value value, json::json_type type) {
    std::string_view raw;
    if (type != json::json_type::string) {
      raw = value.raw_json_token();
    } else if (const simdjson::error_code code = value.get_string().get(raw);
               code == simdjson::STRING_ERROR) {
      raw = kHalfCharacter;
    } else {
      RETURN_IF_ERROR(JsonError(code));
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
    record_.Add({path_.data(), path_.size()}, type == json::json_type::null ? "" : text);
    return absl::OkStatus();
  }

  JsonRecord& record_;
  json::parser parser_;
  std::string padded_;
  std::vector<char> path_;
};

JsonRecord::JsonRecord() : parser_(std::make_unique<Parser>(*this)) {}
JsonRecord::~JsonRecord() = default;

absl::Status JsonRecord::Read(absl::string_view text) { return parser_->Flatten(text); }

void JsonRecord::Add(absl::string_view key, absl::string_view value) {
  if (count_ == keys_.size()) {
    keys_.emplace_back();
    values_.emplace_back();
  }
  if (keys_[count_] != key) {
    keys_[count_].assign(key.data(), key.size());
    ++key_changes_;
  }
  values_[count_++].assign(value.data(), value.size());
}

NamedCells JsonRecord::cells() {
  cells_.assign(values().begin(), values().end());
  return {keys(), cells_};
}

const std::string* JsonRecord::Find(absl::string_view key) const {
  const size_t place = FindColumn(keys(), key);
  return place == kNoColumn ? nullptr : &values_[place];
}

void JsonUpdates::Foresee(const JsonRecord& record) {
  const size_t place = UsualOperation(record.keys());
  if (place != kNoColumn) actions_.See(record.values()[place]);
  if (!time_key_.empty() || !context_->intake.destination().cuts_by_time) return;
  if (const size_t time = UsualTime(record.keys()); time != kNoColumn)
    time_key_ = record.keys()[time];
}

void JsonUpdates::Skim(const JsonRecord& record) {
  if (!chosen_) Choose(record).IgnoreError();
}

absl::Status JsonUpdates::Choose(const JsonRecord& record) {
  const v1::InputOptions& options = context_->options();
  // Other keys that the user names need not be in this record.
  std::vector<std::string> names(record.keys().begin(), record.keys().end());
  for (size_t part = 0; part < kParts; ++part) {
    const std::string& wanted = Requested(options, part);
    if (part >= kTimePart && !wanted.empty() && record.Find(wanted) == nullptr)
      names.push_back(wanted);
  }
  // One record without its time must not leave the whole log without.
  if (!time_key_.empty() && UsualTime(names) == kNoColumn) names.push_back(time_key_);
  // As in ["a", "b", 0.5]. Three whole numbers may as well start with a time.
  const auto values = record.values();
  const bool weighed = values.size() == 3 && names[2] == "3" && IsNumber(values[2]) &&
                       (!IsFigure(values[0]) || absl::StrContains(values[2], '.'));
  const bool zeek = record.Find("id.orig_h") != nullptr;
  ASSIGN_OR_RETURN(
      const Columns columns,
      context_->Choose(names, {.wants_time = zeek || context_->intake.destination().wants_time,
                               .ordered = FindColumn(names, "2") == 1,
                               .names_vary = true,
                               .example = record.values(),
                               .actions = actions_,
                               .last_is_value = weighed}));
  for (size_t part = 0; part < kParts; ++part) {
    if (columns[part] < names.size()) wanted_[part] = names[columns[part]];
    // A name with alternatives may mean another key in each record.
    if (absl::StrContains(Requested(options, part), '|')) wanted_[part] = Requested(options, part);
    if (part >= kTimePart) continue;
    if (wanted_[part].empty())
      return absl::InvalidArgumentError(absl::StrCat(FieldOf(part), ": the record is too short"));
    if (Requested(options, part).empty()) other_ends_[part] = Ipv6Twin(wanted_[part]);
  }
  // Streams often mark only their removals.
  if (options.operation().empty() && FindColumn(names, "op") == kNoColumn &&
      wanted_[kOperationPart].empty()) {
    wanted_[kOperationPart] = "op";
  }
  chosen_ = true;
  return absl::OkStatus();
}

void JsonUpdates::FindParts(const JsonRecord& record) {
  shape_ = record.shape();
  for (size_t part = 0; part < kParts; ++part) {
    size_t& place = places_[part];
    place = wanted_[part].empty() ? kNoColumn : FindColumn(record.keys(), wanted_[part]);
    if (place == kNoColumn && part < kTimePart && !other_ends_[part].empty())
      place = FindColumn(record.keys(), other_ends_[part]);
  }
}

absl::Status JsonUpdates::Emit(JsonRecord& record) {
  if (!chosen_) {
    if (const absl::Status status = Choose(record); !status.ok())
      return context_->PassOver([&] { return std::string(status.message()); });
  }
  if (shape_ != record.shape()) FindParts(record);
  Record parts;
  for (size_t part = 0; part < kParts; ++part) {
    if (wanted_[part].empty()) continue;
    const std::string* value =
        places_[part] == kNoColumn ? nullptr : &record.values()[places_[part]];
    if (value != nullptr) parts[part] = *value;
    if (value == nullptr && part == kTimePart) parts[part] = "";
    if (value != nullptr && std::string_view(value->data(), value->size()) == kHalfCharacter) {
      return absl::InvalidArgumentError(
          absl::StrCat("not valid JSON: ", Quoted(wanted_[part]), " has a bad escape"));
    }
  }
  return context_->EmitEvent(record.cells(), parts);
}

}  // namespace roledb
