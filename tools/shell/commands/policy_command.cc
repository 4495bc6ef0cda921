// policy.

#include "absl/strings/str_join.h"
#include "absl/time/clock.h"
#include "engine/base/text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

absl::Status WriteRuleRow(const v1::PolicyRule& rule, report::Table& table) {
  constexpr int64_t kMicros = 1'000'000;
  const int64_t seconds = (absl::ToUnixMicros(absl::Now()) - rule.added_micros()) / kMicros;
  table.Text(rule.setting()).Text(rule.value()).Text(rule.note());
  table.Text(rule.has_added_micros() ? HumanSeconds(std::max(0.0, static_cast<double>(seconds)))
                                     : "");
  table.Text(rule.has_until_micros() ? report::IsoTime(rule.until_micros() / kMicros * kMicros)
                                     : "");
  rule.has_silenced() ? table.Integer(rule.silenced()) : table.Text("");
  std::vector<std::string> state;
  if (rule.expired()) state.emplace_back("expired");
  if (rule.matches_nothing()) state.emplace_back("matches nothing");
  if (rule.narrowed() > 0) state.push_back("narrows " + Counted(rule.narrowed(), "alert"));
  return table.Text(absl::StrJoin(state, "; ")).EndRow();
}

class Policy : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    const auto into = [](google::protobuf::RepeatedPtrField<std::string>* list) {
      return [list](const std::string& text) {
        *list->Add() = text;
        return absl::OkStatus();
      };
    };
    arguments.Repeated("--allow", "RULE",
                       "Makes edges normal: 'SOURCE -> TARGET [KIND]'; may be repeated",
                       [this](const std::string& text) {
                         request_.add_allow()->set_edges(text);
                         return absl::OkStatus();
                       });
    arguments.Option(
        "--until", "TIME", "When those rules expire: a date, a time, a span such as 30d, or none",
        [this](const std::string& text) {
          until_ = text;
          return text.empty() ? UsageError("expected a value, found \"\"") : absl::OkStatus();
        });
    arguments.Text("--note", "TEXT", request_.mutable_note(), "Why the new rules are there");
    arguments.Repeated("--accept", "NODE", "What it has done so far is normal; may be repeated",
                       into(request_.mutable_accept()));
    DeclareAlertPolicy(arguments, request_.mutable_add());
    arguments.Repeated("--drop", "RULE", "Delete a stored rule or an acceptance; may be repeated",
                       into(request_.mutable_drop()));
    context.DeclareOutput(arguments);
  }

  absl::Status Check() override {
    if (!until_.empty() && request_.allow().empty()) return UsageError("--until goes with --allow");
    return absl::OkStatus();
  }

  absl::Status Run(Context& context) override {
    for (v1::AllowRule& rule : *request_.mutable_allow()) rule.set_until(until_);
    request_.set_measure(true);
    ASSIGN_OR_RETURN(const auto reply,
                     context.database().SetAlertPolicy(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    report::Table& table = context.table();
    RETURN_IF_ERROR(
        table.Header({"setting", "value", "note", "age", "until", "silenced", "state"}));
    std::vector<v1::PolicyRule> rules(reply.rules().begin(), reply.rules().end());
    // Its row keeps its released place, after those of whom to watch and to ignore.
    v1::PolicyRule& sensitivity =
        *rules.emplace(rules.begin() + reply.policy().watch_size() + reply.policy().ignore_size());
    sensitivity.set_setting("sensitivity");
    sensitivity.set_value(
        report::Exact(reply.policy().has_sensitivity() ? reply.policy().sensitivity() : 1));
    for (const v1::PolicyRule& rule : rules) RETURN_IF_ERROR(WriteRuleRow(rule, table));
    RETURN_IF_ERROR(context.Flush());
    if (!request_.accept().empty())
      Say("accepted what " + Counted(request_.accept_size(), "node") + " did so far");
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  v1::SetAlertPolicyRequest request_;
  std::string until_;
};

}  // namespace

std::vector<CommandInfo> PolicyCommands() {
  return {{"policy",
           "Allow harmless edges; list and store whom alerts watch and ignore",
           {"", "--allow 'backup-2 -> 10.0.0.0/24 tcp/22' --note 'nightly copy' --until 90d",
            "--watch kind:server --ignore 'scanner-*'", "--accept backup-2", "--drop 'scanner-*'"},
           Make<Policy>}};
}

}  // namespace roledb::shell
