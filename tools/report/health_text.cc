#include "tools/report/health_text.h"

#include "absl/strings/str_replace.h"
#include "engine/base/status.h"
#include "engine/base/text.h"

namespace roledb::report {
namespace {

constexpr int64_t kMicrosPerSecond = 1'000'000;

class HealthRows {
 public:
  HealthRows(const v1::HealthReply& reply, Table& table) : reply_(reply), table_(table) {}

  absl::Status Write() {
    RETURN_IF_ERROR(table_.Header({"part", "name", "state", "last", "behind", "details"}));
    RETURN_IF_ERROR(WriteInput());
    for (const v1::HealthReply::Source& source : reply_.sources())
      RETURN_IF_ERROR(WriteSource(source));
    RETURN_IF_ERROR(Row({"labels", "", "ok", 0, Counted(reply_.lag_commits(), "commit"), ""}));
    RETURN_IF_ERROR(
        Row({"report", reply_.last_report(), reply_.has_last_report_micros() ? "ok" : "none",
             reply_.last_report_micros(), "", ""},
            reply_.report_problem()));
    for (const v1::HealthReply::Consumer& consumer : reply_.consumers()) {
      RETURN_IF_ERROR(Row({"consumer", consumer.name(), "ok", consumer.seen_micros(),
                           Counted(consumer.backlog(), "alert"), ""},
                          consumer.problem()));
    }
    return absl::OkStatus();
  }

 private:
  struct Cells {
    absl::string_view part;
    std::string name;
    absl::string_view state;
    int64_t last_micros = 0;  // 0 for never.
    std::string behind;
    std::string details;
  };

  // People read an age more easily than a time.
  std::string When(int64_t micros) const {
    if (micros == 0) return "";
    if (!table_.aligned()) return IsoTime(micros / kMicrosPerSecond * kMicrosPerSecond);
    return HumanSeconds(static_cast<double>(reply_.checked_micros() - micros) / kMicrosPerSecond) +
           " ago";
  }

  absl::Status Row(const Cells& cells, const std::string& problem = "") {
    table_.Text(cells.part).Text(cells.name).Text(problem.empty() ? cells.state : "PROBLEM");
    table_.Text(When(cells.last_micros)).Text(cells.behind);
    return table_
        .Text(absl::StrCat(problem, problem.empty() || cells.details.empty() ? "" : "; ",
                           cells.details))
        .EndRow();
  }

  absl::Status WriteInput() {
    std::string details = Counted(reply_.bad_lines(), "bad line");
    if (reply_.has_time_micros())
      absl::StrAppend(&details, ", the present is ", IsoTime(reply_.time_micros()));
    if (reply_.events_ahead() > 0)
      absl::StrAppend(&details, ", ", Counted(reply_.events_ahead(), "event"), " far ahead of it");
    return Row({"input", "", "ok", reply_.last_input_micros(), "", details},
               reply_.input_problem());
  }

  absl::Status WriteSource(const v1::HealthReply::Source& source) {
    return Row({"source", source.name(), source.expected() ? "ok" : "ended",
                source.lines() > 0 ? source.last_line_micros() : 0,
                HumanBytes(static_cast<double>(source.bytes_behind())),
                absl::StrCat(Counted(source.lines(), "line"), ", ", source.bad_lines(), " bad")},
               source.problem());
  }

  const v1::HealthReply& reply_;
  Table& table_;
};

// The samples of one metric must stand together, below its help and its type.
class Exposition {
 public:
  explicit Exposition(const std::string& database) : database_(Label("database", database)) {}

  void Metric(absl::string_view name, absl::string_view help) {
    name_ = absl::StrCat("roledb_", name);
    absl::StrAppend(&text_, "# HELP ", name_, " ", help, "\n# TYPE ", name_,
                    name_.ends_with("_total") ? " counter\n" : " gauge\n");
  }
  void Sample(int64_t value, absl::string_view label = "") {
    absl::StrAppend(&text_, name_, "{", database_, label.empty() ? "" : ",", label, "} ", value,
                    "\n");
  }
  void Single(absl::string_view name, absl::string_view help, int64_t value) {
    Metric(name, help);
    Sample(value);
  }
  template <typename Item, typename Value>
  void ForEach(const google::protobuf::RepeatedPtrField<Item>& items, absl::string_view label,
               absl::string_view name, absl::string_view help, Value value) {
    if (!items.empty()) Metric(absl::StrCat(label, "_", name), help);
    for (const Item& item : items) Sample(std::invoke(value, item), Label(label, item.name()));
  }
  const std::string& text() const { return text_; }

 private:
  static std::string Label(absl::string_view name, const std::string& value) {
    const std::string text = IsUtf8(value) ? value : Printable(value);
    return absl::StrCat(name, "=\"",
                        absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}, {"\n", "\\n"}}),
                        "\"");
  }

  std::string database_;
  std::string name_;
  std::string text_;
};

void ExposeSources(const v1::HealthReply& reply, Exposition& out) {
  using Source = v1::HealthReply::Source;
  const auto each = [&](absl::string_view name, absl::string_view help, auto value) {
    out.ForEach(reply.sources(), "source", name, help, value);
  };
  each("healthy", "1 unless the source has a problem.",
       [](const Source& source) { return source.problem().empty(); });
  each("expected", "1 if the source should go on giving lines.", &Source::expected);
  each("last_line_timestamp_seconds", "When its last line was written.",
       [](const Source& source) { return source.last_line_micros() / kMicrosPerSecond; });
  each("behind_bytes", "What its files hold that has not been committed.", &Source::bytes_behind);
  each("lines_total", "The lines read from it.", &Source::lines);
  each("bad_lines_total", "Those of them that were skipped as bad.", &Source::bad_lines);
}

void ExposeConsumers(const v1::HealthReply& reply, Exposition& out) {
  using Consumer = v1::HealthReply::Consumer;
  const auto each = [&](absl::string_view name, absl::string_view help, auto value) {
    out.ForEach(reply.consumers(), "consumer", name, help, value);
  };
  each("healthy", "1 unless the consumer has a problem.",
       [](const Consumer& consumer) { return consumer.problem().empty(); });
  each("backlog_alerts", "The alerts that it has not acknowledged.", &Consumer::backlog);
  each("seen_timestamp_seconds", "When it last asked for alerts.",
       [](const Consumer& consumer) { return consumer.seen_micros() / kMicrosPerSecond; });
}

}  // namespace

absl::Status WriteHealthRows(const v1::HealthReply& reply, Table& table) {
  return HealthRows(reply, table).Write();
}

std::string PrometheusText(const v1::HealthReply& reply, const std::string& database) {
  Exposition out(database);
  out.Single("healthy", "1 unless there is any problem.", reply.ok() ? 1 : 0);
  out.Single("problems", "The number of problems.", reply.problems_size());
  out.Single("checked_timestamp_seconds", "When these figures were taken.",
             reply.checked_micros() / kMicrosPerSecond);
  if (reply.has_last_input_micros()) {
    out.Single("last_input_timestamp_seconds", "When an event was last committed.",
               reply.last_input_micros() / kMicrosPerSecond);
  }
  if (reply.has_time_micros())
    out.Single("event_timestamp_seconds", "The present, by event time.",
               reply.time_micros() / kMicrosPerSecond);
  out.Single("events_ahead", "The events that are dated far ahead of the rest.",
             reply.events_ahead());
  out.Single("label_lag_commits", "How far the stored labels are behind the graph.",
             reply.lag_commits());
  if (reply.has_last_report_micros()) {
    out.Single("last_report_timestamp_seconds", "When the last report was written.",
               reply.last_report_micros() / kMicrosPerSecond);
  }
  ExposeSources(reply, out);
  ExposeConsumers(reply, out);
  return out.text();
}

}  // namespace roledb::report
