// Length-delimited Update messages.

#include <google/protobuf/io/coded_stream.h>

#include "engine/base/text.h"
#include "engine/input/formats/format.h"
#include "engine/input/updates.h"

namespace roledb {
namespace {

// Returns the size of the first update with its prefix: 0 if it is not all there yet.
absl::StatusOr<size_t> ParseDelimited(absl::string_view bytes, v1::Update& update) {
  constexpr size_t kLongestVarint = 10;
  google::protobuf::io::CodedInputStream in(
      reinterpret_cast<const uint8_t*>(bytes.data()),
      static_cast<int>(std::min(bytes.size(), kLongestVarint)));
  uint64_t length = 0;
  const bool sized = in.ReadVarint64(&length);
  if (!sized && bytes.size() < kLongestVarint) return 0;
  if (!sized || length > kMaxLineBytes)
    return absl::InvalidArgumentError("its length is past the limit of " +
                                      HumanBytes(kMaxLineBytes));
  const size_t prefix = in.CurrentPosition();
  if (bytes.size() < prefix + length) return 0;
  const google::protobuf::LogSilencer quiet;
  if (!update.ParseFromArray(bytes.data() + prefix, static_cast<int>(length))) update.Clear();
  return prefix + length;
}

bool StartsWithUpdate(absl::string_view head) {
  v1::Update update;
  // Text cannot pass for one: the target's tag, and the action's, are control characters.
  return head.size() > 2 && (head[1] == '\n' || head[2] == '\n') &&
         ParseDelimited(head, update).value_or(0) > 0 && !update.source().empty() &&
         (!update.target().empty() || update.action() == v1::Update::ACTION_ADD_NODE ||
          update.action() == v1::Update::ACTION_SET_KIND);
}

class UpdateParser : public RecordParser {
 public:
  explicit UpdateParser(SourceContext& context) : context_(context) {}

  absl::StatusOr<size_t> Next(absl::string_view bytes) override {
    ASSIGN_OR_RETURN(const size_t size, ParseDelimited(bytes, update_));
    if (size > 0 && update_.has_time_micros()) context_.summary.set_time_column("time_micros");
    return size;
  }

  absl::Status Emit() override {
    if (update_.source().empty())
      return absl::InvalidArgumentError("it is not an Update with a source");
    ASSIGN_OR_RETURN(const Action action, ActionOf(update_));
    if (action == Action::kDeclare) return EmitNode();
    const EdgeValues values = ValuesOf(update_);
    // A message names its own fields, so whatever the options call the columns, they are there.
    context_.intake.seen.kind_columns = UINT32_MAX;
    const std::string weight = update_.has_weight() ? ShortestText(update_.weight()) : "";
    const std::string count = absl::StrCat(update_.has_count() ? update_.count() : 1);
    if (update_.has_weight() && !std::exchange(had_weight_, true))
      context_.PassOverWeights("weight");
    return context_.intake.Add(action, update_.source(), update_.target(),
                               {values.time, values.kind, weight,
                                update_.has_count() || !context_.options().count().empty()
                                    ? std::optional<absl::string_view>(count)
                                    : std::nullopt,
                                true});
  }

 private:
  absl::Status EmitNode() {
    const bool only_kind = update_.action() == v1::Update::ACTION_SET_KIND;
    if (only_kind || update_.has_kind())
      RETURN_IF_ERROR(context_.intake.SetKind(update_.source(), update_.kind()));
    return only_kind ? absl::OkStatus() : context_.intake.Declare(update_.source());
  }

  SourceContext& context_;
  v1::Update update_;
  bool had_weight_ = false;
};

}  // namespace

Format ProtobufFormat() {
  return {.id = v1::FORMAT_PROTOBUF,
          .recognises_bytes = StartsWithUpdate,
          .parse_records = [](SourceContext& context) -> std::unique_ptr<RecordParser> {
            return std::make_unique<UpdateParser>(context);
          }};
}

}  // namespace roledb
