// libFuzzer targets for the parsers and decoders. ROLEDB_FUZZ names one; tools/sanitize runs them.

#include <cstdlib>
#include <map>

#include "absl/strings/str_split.h"
#include "engine/analysis/alerts/policy/edge_rule.h"
#include "engine/base/text.h"
#include "engine/input/lease_file.h"
#include "engine/input/name_file.h"
#include "engine/input/presets/presets.h"
#include "engine/input/reader.h"
#include "engine/input/text/workbook.h"
#include "engine/labels/label_set.h"
#include "storage/rows/packed_row.h"
#include "tools/shell/words.h"

namespace roledb {
namespace {

void Require(bool holds) {
  if (!holds) std::abort();
}

// The first byte picks the options, so that the fuzzer explores those too.
void ReadSource(v1::Format format, absl::string_view data) {
  if (data.empty()) return;
  v1::IngestRequest request;
  request.set_dry_run(true);
  v1::InputOptions& options = *request.mutable_input();
  options.set_format(format);
  options.set_skip_bad_lines((data[0] & 1) != 0);
  options.set_skip((data[0] >> 1) & 1);
  if ((data[0] & 4) != 0) options.set_time("3");
  const bool typed = (data[0] & 16) != 0;
  if (typed) {
    const bool numbered = (data[0] & 32) != 0;
    options.set_weight(numbered ? "3" : "weight");
    options.add_edge_kind(numbered ? "4" : "op");
    if ((data[0] & 64) != 0) options.set_node_kind("label");
  }
  if (format == v1::FORMAT_PATTERN) options.set_pattern(R"((?P<source>\S+) (?P<target>\S*)( .+)?)");
  if (format == v1::FORMAT_UNSPECIFIED && (data[0] & 128) != 0) {
    options.Clear();
    options.set_preset(static_cast<v1::Preset>(1 + (data[0] & 127) / 8 % v1::Preset_MAX));
    if ((data[0] & 1) != 0) options.set_where("$1 is not null");
    Require(ApplyPreset(options).ok());
  }
  const CallOptions limits = {.threads = 1, .memory_bytes = 4 << 20};
  Work work(limits);
  v1::IngestReply reply;
  Intake intake(request, work, reply);
  Require(intake
              .Prepare(options, {.directed = (data[0] & 8) != 0,
                                 .wants_time = (data[0] & 8) != 0,
                                 .weighted = !options.weight().empty()})
              .ok());
  const auto reader = Reader::Open(std::make_unique<RawBytes>(data.substr(1)), "input", intake);
  absl::StatusOr<Reader::State> state = Reader::State::kBusy;
  for (int pumps = 0; pumps < 20 && state.value_or(Reader::State::kEnded) != Reader::State::kEnded;
       ++pumps) {
    state = (*reader)->Pump("input", SIZE_MAX);
    Require(state.value_or(Reader::State::kEnded) != Reader::State::kWaiting);
  }
  // A reply or a message that is not UTF-8 could not be sent.
  Require(IsUtf8(state.status().message()));
  Require(v1::IngestReply().ParseFromString(reply.SerializeAsString()));
}

// `data` has the files that the reader asks for, in turn, with NUL between them.
void ReadWorkbook(absl::string_view data) {
  const std::vector<std::string> files = absl::StrSplit(data, absl::ByChar('\0'));
  size_t next = 0;
  const auto sheet = ReadSheet(
      [&](absl::string_view) -> absl::StatusOr<std::string> {
        return next < files.size() ? files[next++] : "";
      },
      "xl/workbook.xml", "");
  Require(IsUtf8(sheet.status().message()));
}

void ReadTime(absl::string_view data) {
  v1::InputOptions options;
  const size_t bar = data.find('|');
  if (bar != absl::string_view::npos) options.set_time_format(std::string(data.substr(0, bar)));
  options.set_year(data.size() % 3 * 2000);
  auto times = TimeReader::Make(options);
  for (int i = 0; times.ok() && i < 2; ++i) times->Read(data.substr(bar + 1)).IgnoreError();
}

void ReadWeightOrNetwork(absl::string_view data) {
  const absl::StatusOr<ParsedWeight> parsed = ParseWeight(data);
  if (parsed.ok()) Require(ParseWeight(WeightText(parsed->weight))->weight == parsed->weight);
  const absl::StatusOr<NodePattern> network = NodePattern::Make(NodePattern::kNetwork, data);
  if (network.ok()) Require(NodePattern::Make(NodePattern::kNetwork, network->text) == network);
}

void ReadPackedRow(absl::string_view data) {
  if (data.empty()) return;
  std::vector<int64_t> values(static_cast<uint8_t>(data[0]));
  data.remove_prefix(1);
  const std::optional<storage::PackedRow> row = storage::PackedRow::Consume(data, values.size());
  if (!row) return;
  row->Unpack(values);
  const std::string again = storage::PackRow(values);
  data = again;
  const std::optional<storage::PackedRow> copy = storage::PackedRow::Consume(data, values.size());
  for (size_t i = 0; i < values.size(); ++i)
    Require(row->At(i) == values[i] && copy && copy->At(i) == values[i]);
}

void ReadLabels(absl::string_view data) {
  stored::LabelSet set;
  if (!set.ParseFromArray(data.data(), static_cast<int>(data.size()))) return;
  LabelStore labels(std::make_shared<ChannelScheme>(ChannelScheme{set.directed(), {4, 16}}));
  const auto roots = UnpackLabels(set, labels);
  if (roots.ok()) Require(UnpackLabels(PackLabels(labels, *roots), labels) == roots);
}

class NoFiles : public Files {
 public:
  absl::StatusOr<std::unique_ptr<OpenFile>> Open(const std::string& path) const override {
    return absl::NotFoundError(path);
  }
  absl::StatusOr<std::string> ReadPart(const std::string& path, int64_t /*offset*/,
                                       size_t /*limit*/) const override {
    return absl::NotFoundError(path);
  }
  bool IsDatabase(const std::string& /*path*/) const override { return false; }
};

void ReadNames(absl::string_view data) {
  v1::Source source;
  source.set_content(std::string(data));
  const absl::StatusOr<NameFile> file = ReadNameFile(NoFiles(), source);
  Require(IsUtf8(file.status().message()));
  for (size_t i = 0; file.ok() && i < file->names.size(); ++i)
    Require(IsUtf8(file->names[i].node) && IsUtf8(file->names[i].name));
}

void ReadLeases(absl::string_view data) {
  v1::Source source;
  source.set_content(std::string(data));
  const auto leases = LeaseFile(source, {}).ReadIfChanged(NoFiles(), false);
  Require(IsUtf8(leases.status().message()));
  for (size_t i = 0; leases.ok() && i < leases->size(); ++i) Require(IsUtf8((*leases)[i].name));
}

// A condition and its opposite never agree.
void ReadFilter(absl::string_view data) {
  const auto filter = RecordFilter::Parse(data);
  Require(IsUtf8(filter.status().message()));
  const auto opposite = RecordFilter::Parse(absl::StrCat("not (", data, ")"));
  if (!filter.ok() || !opposite.ok()) return;
  const std::vector<std::string> names = {"a", "port", "b c"};
  const std::vector<absl::string_view> cells = {"10.0.0.1", "443", data};
  Require((*filter)->Keeps({names, cells, 1}) != (*opposite)->Keeps({names, cells, 1}));
}

// A rule is stored as its text, which must mean the same.
void ReadEdgeRule(absl::string_view data) {
  const absl::StatusOr<EdgeRule> rule = EdgeRule::Parse(data);
  if (!rule.ok()) return;
  const absl::StatusOr<EdgeRule> again = EdgeRule::Parse(rule->Text());
  const auto parts = [](const EdgeRule& of) {
    return std::tie(of.source.match, of.source.value, of.target.match, of.target.value, of.kind);
  };
  Require(again.ok() && parts(*again) == parts(*rule));
}

std::function<void(absl::string_view)> Target(const std::string& name) {
  if (v1::Format format = {};
      v1::Format_Parse("FORMAT_" + absl::AsciiStrToUpper(name), &format) || name == "detect") {
    return [format](absl::string_view data) { ReadSource(format, data); };
  }
  const std::map<std::string, std::function<void(absl::string_view)>> others = {
      {"time", ReadTime},
      {"workbook", ReadWorkbook},
      {"values", ReadWeightOrNetwork},
      {"names", ReadNames},
      {"rule", ReadEdgeRule},
      {"leases", ReadLeases},
      {"filter", ReadFilter},
      {"row", ReadPackedRow},
      {"labels", ReadLabels},
      {"words", [](absl::string_view data) {
         Require(shell::SplitWords(data).words.size() <= data.size());
       }}};
  return others.at(name);
}

}  // namespace
}  // namespace roledb

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  static const auto kTarget =
      roledb::Target(std::getenv("ROLEDB_FUZZ"));  // NOLINT(concurrency-mt-unsafe)
  static const google::protobuf::LogSilencer kQuiet;
  kTarget({reinterpret_cast<const char*>(data), size});
  return 0;
}
