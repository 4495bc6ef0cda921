// JSON other than one record a line: records in an array, one after another, under a key such as
// CloudTrail's Records, or in the columns of a pandas frame; or else a whole graph.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/input/formats/document.h"
#include "engine/input/formats/json_graph.h"
#include "engine/input/formats/json_record.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

constexpr size_t kRecordsForeseen = 200;

enum class JsonShape { kRecord, kWrapped, kKeyed, kSplit, kColumns, kGraph, kTree };

// The records in a reply of Elasticsearch or OpenSearch.
std::optional<JsonItem> SearchHits(const JsonItems& members) {
  const JsonItem* outer = FindMember(members, "hits");
  if (outer == nullptr || !outer->is_object()) return std::nullopt;
  const JsonItems inner = ItemsOf(outer->value).value_or(JsonItems());
  const JsonItem* list = FindMember(inner, "hits");
  return list != nullptr && list->is_array() ? std::optional(*list) : std::nullopt;
}

// The array of records that an object is only a wrapper for.
std::optional<JsonItem> WrappedRecords(const JsonItems& members) {
  for (const absl::string_view key : {"Records", "records", "edges", "links", "relationships",
                                      "Events", "events", "data", "value", "results", "items"}) {
    const JsonItem* list = FindMember(members, key);
    if (list == nullptr || !list->is_array()) continue;
    const char first = absl::StripLeadingAsciiWhitespace(list->value.substr(1))[0];
    if (first == '{' || first == '[' || (first == ']' && members.size() == 1)) return *list;
  }
  return SearchHits(members);
}

// As pandas writes them: lists of one length, or objects with the same keys.
bool AreColumns(const JsonItems& members) {
  std::optional<JsonItems> first;
  for (const JsonItem& member : members) {
    const std::optional<JsonItems> cells = ItemsOf(member.value);
    if (!cells || cells->empty()) return false;
    if (!first) first = cells;
    if (!std::equal(cells->begin(), cells->end(), first->begin(), first->end(),
                    [](const JsonItem& a, const JsonItem& b) {
                      return a.key == b.key && (a.key.empty() || absl::ascii_isdigit(a.key[1]));
                    })) {
      return false;
    }
  }
  return members.size() > 1;
}

// Whether the record has the ends that the user names, or else usual ones.
bool NamesItsEnds(std::span<const std::string> keys, const v1::InputOptions& options) {
  if (options.source().empty()) return UsualEnds(keys).has_value();
  return FindColumn(keys, options.source()) != kNoColumn;
}

// `alone` says that the object is all of the text.
JsonShape ShapeOf(absl::string_view object, const JsonItems& members, bool alone,
                  const v1::InputOptions& options) {
  if (alone && ListsNodesAndEdges(members)) return JsonShape::kGraph;
  std::vector<std::string> keys;
  for (const JsonItem& member : members)
    keys.emplace_back(member.key.substr(1, member.key.size() - 2));
  const bool named = NamesItsEnds(keys, options);
  if (named && (!alone || !AreColumns(members))) return JsonShape::kRecord;
  if (named) return JsonShape::kColumns;
  const std::optional<JsonItem> wrapped = WrappedRecords(members);
  if (wrapped && FindMember(members, "columns") != nullptr) return JsonShape::kSplit;
  if (wrapped && (members.size() == 1 || SearchHits(members))) return JsonShape::kWrapped;
  if (!alone || members.empty()) return JsonShape::kRecord;
  const JsonItem* children = FindMember(members, "children");
  if (children != nullptr && children->is_array() && options.source().empty())
    return JsonShape::kTree;
  // pandas' keys for its rows would pass for an object that wraps one record.
  if (JsonRecord record; !wrapped && !IsNumber(keys[0]) && object.size() < kMaxLineBytes &&
                         record.Read(object).ok() && NamesItsEnds(record.keys(), options)) {
    return JsonShape::kRecord;
  }
  if (wrapped) return JsonShape::kWrapped;
  if (JsonRecord first; members[0].is_object() && first.Read(members[0].value).ok() &&
                        NamesItsEnds(first.keys(), options))
    return JsonShape::kKeyed;
  if (MapsNodesToNeighbours(members)) return JsonShape::kGraph;
  return AreColumns(members) ? JsonShape::kColumns : JsonShape::kRecord;
}

// evtx_dump writes a line such as "Record 1" above each.
void SkipRecordNumber(absl::string_view& text) {
  if (!absl::StartsWith(text, "Record ")) return;
  const size_t end = text.find_first_not_of("0123456789 \r\n", 7);
  if (end != absl::string_view::npos && text[end] == '{') text.remove_prefix(end);
}

class JsonReader {
 public:
  JsonReader(absl::string_view text, SourceContext& context)
      : text_(text), lines_(text), context_(context), updates_(context) {}

  absl::Status Run() {
    for (absl::string_view rest = absl::StripAsciiWhitespace(text_); !rest.empty();) {
      SkipRecordNumber(rest);
      const std::optional<absl::string_view> value = TakeJsonValue(rest);
      if (!value)
        return AtLine(LineOf(rest.data()), "not valid JSON: the value that starts here has no end");
      RETURN_IF_ERROR(ReadValue({"", *value}, rest.empty() && !several_));
      several_ = true;
      absl::ConsumePrefix(&rest, ",");
      rest = absl::StripLeadingAsciiWhitespace(rest);
    }
    return EmitWaiting();
  }

 private:
  int64_t LineOf(const char* place) { return lines_.At(place - text_.data()); }

  absl::StatusOr<JsonItems> Open(const JsonItem& container) {
    const char* fault = nullptr;
    std::optional<JsonItems> items = ItemsOf(container.value, &fault);
    if (!items) {
      return AtLine(
          LineOf(fault),
          "not valid JSON: expected an object or an array, with commas between its values");
    }
    return *std::move(items);
  }

  absl::Status ReadValue(const JsonItem& value, bool alone) {
    ASSIGN_OR_RETURN(const JsonItems items, Open(value));
    if (value.is_array()) {
      const bool list = items.empty() || !items[0].is_scalar();
      return list ? AddAll(items) : Add(value.value.data(), value.value);
    }
    switch (ShapeOf(value.value, items, alone, context_.options())) {
      case JsonShape::kGraph:
        // Only if the file is unchanged, as nothing can follow the graph.
        if (context_.bytes_known > 0) return absl::OkStatus();
        return ReadJsonGraph(text_, items, context_);
      case JsonShape::kWrapped: {
        ASSIGN_OR_RETURN(const JsonItems records, Open(*WrappedRecords(items)));
        return AddAll(records);
      }
      case JsonShape::kKeyed:
        return AddAll(items);
      case JsonShape::kTree:
        return AtLine(1, "this JSON is a tree of nested children (write it in the node-link form)");
      case JsonShape::kSplit:
        return ReadSplit(items);
      case JsonShape::kColumns:
        return ReadColumns(items);
      case JsonShape::kRecord:
        break;
    }
    return Add(value.value.data(), value.value);
  }

  absl::Status ReadSplit(const JsonItems& members) {
    ASSIGN_OR_RETURN(const JsonItems names, Open(*FindMember(members, "columns")));
    ASSIGN_OR_RETURN(const JsonItems rows, Open(*WrappedRecords(members)));
    for (const JsonItem& row : rows) {
      ASSIGN_OR_RETURN(const JsonItems cells, Open(row));
      if (cells.size() != names.size())
        return AtLine(LineOf(row.value.data()), "a row does not have a value for each column");
      std::string record;
      for (size_t i = 0; i < names.size(); ++i) {
        const absl::string_view quote = names[i].value[0] == '"' ? "" : "\"";
        absl::StrAppend(&record, i == 0 ? "{" : ",", quote, names[i].value, quote, ":",
                        cells[i].value);
      }
      RETURN_IF_ERROR(Add(row.value.data(), record + "}"));
    }
    return absl::OkStatus();
  }

  absl::Status ReadColumns(const JsonItems& members) {
    std::vector<JsonItems> columns;
    for (const JsonItem& member : members) {
      ASSIGN_OR_RETURN(columns.emplace_back(), Open(member));
    }
    for (size_t row = 0; row < columns[0].size(); ++row) {
      std::string record;
      for (size_t i = 0; i < members.size(); ++i)
        absl::StrAppend(&record, i == 0 ? "{" : ",", members[i].key, ":", columns[i][row].value);
      RETURN_IF_ERROR(Add(columns[0][row].value.data(), record + "}"));
    }
    return absl::OkStatus();
  }

  absl::Status AddAll(const JsonItems& records) {
    for (const JsonItem& record : records) RETURN_IF_ERROR(Add(record.value.data(), record.value));
    return absl::OkStatus();
  }

  // The first records wait until all of them have been seen.
  absl::Status Add(const char* place, absl::string_view record) {
    const auto offset = static_cast<size_t>(place - text_.data());
    const Place where = {LineOf(place), offset < context_.bytes_known,
                         offset < context_.bytes_counted};
    if (++records_ > kRecordsForeseen) return Emit(where, record);
    if (record_.Read(record).ok()) updates_.Foresee(record_);
    waiting_.emplace_back(where, record);
    return records_ == kRecordsForeseen ? EmitWaiting() : absl::OkStatus();
  }

  absl::Status EmitWaiting() {
    for (const auto& [place, record] : std::exchange(waiting_, {}))
      RETURN_IF_ERROR(Emit(place, record));
    return absl::OkStatus();
  }

  struct Place {
    int64_t line;
    bool known;    // To an earlier ingest.
    bool counted;  // By one, though it is read again.
  };

  absl::Status Emit(Place place, absl::string_view record) {
    context_.line = place.line;
    absl::Status status = record_.Read(record);
    if (place.known) {
      if (status.ok()) updates_.Skim(record_);
      return absl::OkStatus();
    }
    if (status.ok()) status = updates_.Emit(record_);
    if (place.counted) context_.end_of_counted = context_.intake.batch().size();
    if (absl::IsInvalidArgument(status)) return context_.BadLine(place.line, status.message());
    if (status.ok() && records_ % 4096 == 0) status = context_.intake.Admit(0, 0);
    return Located(absl::StrCat(place.line), status);
  }

  absl::string_view text_;
  LineNumbers lines_;
  SourceContext& context_;
  JsonRecord record_;
  JsonUpdates updates_;
  std::vector<std::pair<Place, std::string>> waiting_;
  size_t records_ = 0;
  bool several_ = false;
};

absl::Status ReadJson(absl::string_view text, SourceContext& context) {
  return JsonReader(text, context).Run();
}

// A log of JSON Lines may start with one that is cut short.
bool LaterLinesAreRecords(const TextHead& head) {
  return head.words.size() > 1 &&
         std::all_of(head.sample.lines.begin() + 1, head.sample.lines.end(),
                     [](const std::string& line) { return line.empty() || line[0] == '{'; });
}

bool LooksLikeJson(const TextHead& head) {
  if (head.text.starts_with("Record ")) return head.Matches(R"(^Record \d+ \{\s*")");
  if (!head.text.starts_with('{') && !head.text.starts_with('[')) return false;
  if (!head.Matches(R"(^(\{\s*["}]|\[\s*(\{\s*["}]|\[\s*("|-?[\d.]+\s*,)|\]\s*$)))")) {
    // An array of two ids, over several lines.
    return head.first_line == "[";
  }
  if (head.text.starts_with('[') || head.sample.cut) return true;
  absl::string_view rest = head.first_line;
  const std::optional<absl::string_view> object = TakeJsonValue(rest);
  if (!object) return !LaterLinesAreRecords(head);
  if (!rest.empty()) return rest[0] == '{' || rest == ",";
  const std::optional<JsonItems> members = ItemsOf(*object);
  const bool alone = head.words.size() == 1 && head.sample.whole;
  return members && ShapeOf(*object, *members, alone, head.options) != JsonShape::kRecord;
}

}  // namespace

Format JsonFormat() {
  return {.id = v1::FORMAT_JSON,
          .recognises_text = LooksLikeJson,
          .read_document = ReadJson,
          .holds_events = true};
}

}  // namespace roledb
