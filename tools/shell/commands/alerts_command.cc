// alerts and alert.

#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "tools/report/alert_text.h"
#include "tools/report/evidence_text.h"
#include "tools/shell/command.h"
#include "tools/shell/commands/alert_delivery.h"
#include "tools/shell/commands/kind_options.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

v1::NodeRule NodeRuleFor(absl::string_view text) {
  v1::NodeRule rule;
  if (absl::ConsumePrefix(&text, "kind:")) {
    rule.set_kind(std::string(text));
    return rule;
  }
  const v1::KindRule nodes = KindRuleFor(std::string(text), "");
  if (nodes.has_prefix()) rule.set_prefix(nodes.prefix());
  if (nodes.has_network()) rule.set_network(nodes.network());
  if (nodes.has_node()) rule.set_node(nodes.node());
  return rule;
}

class Alerts : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Text("--since", "SNAPSHOT", request_.mutable_since(),
                   "The periods after it (default: the last, and the open one)");
    arguments.Flag("--all", "Every period", [this] { request_.set_all(true); });
    DeclareAlertPolicy(arguments, request_.mutable_policy());
    arguments.Flag("--held-back", "Also list the alerts that the policy holds back",
                   [this] { request_.set_held_back(true); });
    arguments.Flag("--fail-on-alert", "Exit with status 3 if there is an alert",
                   [this] { fail_on_alert_ = true; });
    context.DeclareOutput(arguments, {"jsonl"});
    delivery_.Declare(arguments);
  }

  absl::Status Check() override {
    if (request_.all() && !request_.since().empty())
      return UsageError("give either --since or --all");
    if (request_.held_back() && delivery_.wanted())
      return UsageError("--held-back goes with no option of delivery");
    return delivery_.Check(request_);
  }

  absl::Status Run(Context& context) override {
    if (delivery_.wanted()) {
      RETURN_IF_ERROR(delivery_.Run(context, request_));
      if (fail_on_alert_ && delivery_.delivered_any()) context.exit_status = kAlertStatus;
      return absl::OkStatus();
    }
    request_.set_details(context.json());
    request_.set_evidence(context.json() || context.format() == "jsonl");
    request_.set_keep_evidence(true);
    ASSIGN_OR_RETURN(const v1::AlertsReply reply,
                     context.database().Alerts(request_, context.options()));
    if (fail_on_alert_ && !reply.alerts().empty()) context.exit_status = kAlertStatus;
    if (context.json()) return context.PrintJson(reply);
    RETURN_IF_ERROR(context.format() == "jsonl"
                        ? context.output().Write(AlertLines(reply))
                        : report::WriteAlertRows(reply, request_.held_back(), context.table()));
    RETURN_IF_ERROR(context.Flush());
    for (const auto& notice : reply.notices()) Say(report::NoticeLine(notice));
    Say(absl::StrCat(Counted(reply.alerts_size(), "alert"), " in ",
                     Counted(reply.periods(), "period"),
                     reply.whole_graphs() ? ", by the whole graph at the end of each" : ""));
    if (reply.held_back_count() > 0) {
      Say(absl::StrCat("the policy held back ", Counted(reply.held_back_count(), "alert"),
                       request_.held_back() ? "" : " (--held-back lists them)"));
    }
    SayWhatRecurs(reply, context);
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  v1::AlertsRequest request_;
  AlertDelivery delivery_;
  bool fail_on_alert_ = false;
};

class ExplainAlert : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Required("ID", request_.mutable_id(), "An alert's id, or its first few digits");
    arguments.Flag("--all", "Every edge, and not only the first 20",
                   [this] { request_.set_top(0); });
    arguments.Flag("--judge-again",
                   "Judge it anew if its stored evidence is old, even on a large graph",
                   [this] { request_.set_judge_again(true); });
    context.DeclareOutput(arguments);
    arguments.Section("For an alert that only these options of `alerts` have shown");
    DeclareAlertPolicy(arguments, request_.mutable_policy());
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const v1::ExplainAlertReply reply,
                     context.database().ExplainAlert(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    // For a program, standard output has only the rows.
    const bool for_people = context.table().aligned();
    const auto tell = [&](const std::vector<std::string>& lines) -> absl::Status {
      for (const std::string& line : lines) {
        if (for_people) RETURN_IF_ERROR(context.PrintLine(line));
        if (!for_people && !line.empty()) Say(line);
      }
      return absl::OkStatus();
    };
    RETURN_IF_ERROR(tell(report::LinesAboveEdges(reply)));
    RETURN_IF_ERROR(tell({""}));
    RETURN_IF_ERROR(report::WriteEdgeRows(reply, context.table()));
    RETURN_IF_ERROR(context.Flush());
    RETURN_IF_ERROR(tell({""}));
    RETURN_IF_ERROR(tell(report::LinesBelowEdges(reply, context.database().path())));
    RETURN_IF_ERROR(context.Flush());
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  v1::ExplainAlertRequest request_;
};

}  // namespace

void DeclareAlertPolicy(Arguments& arguments, v1::AlertPolicy* policy) {
  const auto into = [](google::protobuf::RepeatedPtrField<v1::NodeRule>* rules) {
    return [rules](const std::string& text) {
      *rules->Add() = NodeRuleFor(text);
      return absl::OkStatus();
    };
  };
  arguments.Repeated("--watch", "RULE", "Only these: an id, web-*, 10.0.0.0/8 or kind:server",
                     into(policy->mutable_watch()));
  arguments.Repeated("--ignore", "RULE", "Never these; both may be repeated",
                     into(policy->mutable_ignore()));
  arguments.Number("--sensitivity", "2 halves the threshold, and 0.5 doubles it",
                   [=](double factor) { policy->set_sensitivity(factor); });
}

std::string AlertLines(const v1::AlertsReply& reply) {
  std::string lines;
  for (const auto* alerts : {&reply.alerts(), &reply.held_back()}) {
    for (v1::Alert alert : *alerts) {
      alert.clear_details();
      absl::StrAppend(&lines, ToJson(alert), "\n");
    }
  }
  return lines;
}

void SayWhatRecurs(const v1::AlertsReply& reply, const Context& context) {
  constexpr int kMostSaid = 10;
  int recurring = 0;
  for (const v1::Alert* alert : report::WithoutRepeated(reply)) {
    if (alert->repeats().empty() || ++recurring > kMostSaid) continue;
    Say(absl::StrCat(
        Printable(absl::StrCat("recurs: the ", alert->reason(), " alert of ",
                               report::WithName(alert->node(), alert->node_name()), " (",
                               report::DatesOf(*alert), ")")),
        "; if it is harmless: ", report::AllowCommand(*alert, context.database().path())));
  }
  if (recurring > kMostSaid) Say(absl::StrCat("and ", recurring - kMostSaid, " more that recur"));
}

std::vector<CommandInfo> AlertCommands() {
  return {{"alerts",
           "Who acted unusually, period by period",
           {"", "--all --watch 10.0.0.0/8", "--since monday -o alerts.jsonl", "--follow",
            "--follow --consumer syslog --exec ./to-syslog.sh"},
           Make<Alerts>},
          {"alert",
           "The edges behind one alert, and what is usual beside them",
           {"5f0c21", "5f0c21 --all -o edges.csv"},
           Make<ExplainAlert>}};
}

}  // namespace roledb::shell
