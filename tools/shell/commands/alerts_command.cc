// alerts and policy.

#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "tools/report/alert_text.h"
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

std::string RuleText(const v1::NodeRule& rule) {
  if (rule.has_kind()) return "kind:" + rule.kind();
  return rule.has_prefix()    ? rule.prefix() + "*"
         : rule.has_network() ? rule.network()
                              : rule.node();
}

class Alerts : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Text("--since", "SNAPSHOT", request_.mutable_since(),
                   "The periods after it (default: the last, and the open one)");
    arguments.Flag("--all", "Every period", [this] { request_.set_all(true); });
    DeclareAlertPolicy(arguments, request_.mutable_policy());
    arguments.Flag("--fail-on-alert", "Exit with status 3 if there is an alert",
                   [this] { fail_on_alert_ = true; });
    context.DeclareOutput(arguments, {"jsonl"});
    delivery_.Declare(arguments);
  }

  absl::Status Check() override {
    if (request_.all() && !request_.since().empty())
      return UsageError("give either --since or --all");
    return delivery_.Check(request_);
  }

  absl::Status Run(Context& context) override {
    if (delivery_.wanted()) {
      RETURN_IF_ERROR(delivery_.Run(context, request_));
      if (fail_on_alert_ && delivery_.delivered_any()) context.exit_status = kAlertStatus;
      return absl::OkStatus();
    }
    request_.set_details(context.json());
    ASSIGN_OR_RETURN(const v1::AlertsReply reply,
                     context.database().Alerts(request_, context.options()));
    if (fail_on_alert_ && !reply.alerts().empty()) context.exit_status = kAlertStatus;
    if (context.json()) return context.PrintJson(reply);
    RETURN_IF_ERROR(context.format() == "jsonl" ? context.output().Write(AlertLines(reply))
                                                : report::WriteAlertRows(reply, context.table()));
    RETURN_IF_ERROR(context.Flush());
    for (const auto& notice : reply.notices()) Say(report::NoticeLine(notice));
    Say(absl::StrCat(Counted(reply.alerts_size(), "alert"), " in ",
                     Counted(reply.periods(), "period"),
                     reply.whole_graphs() ? ", by the whole graph at the end of each" : ""));
    for (const std::string& note : reply.notes()) Say("note: " + note);
    return absl::OkStatus();
  }

 private:
  v1::AlertsRequest request_;
  AlertDelivery delivery_;
  bool fail_on_alert_ = false;
};

class Policy : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    DeclareAlertPolicy(arguments, &added_);
    arguments.Repeated("--drop", "RULE", "Delete a stored rule; may be repeated",
                       [this](const std::string& text) {
                         dropped_.push_back(text);
                         return absl::OkStatus();
                       });
    arguments.Repeated("--accept", "NODE", "What it has done so far is normal; may be repeated",
                       [this](const std::string& node) {
                         request_.add_accept(node);
                         return absl::OkStatus();
                       });
    context.DeclareOutput(arguments);
  }

  absl::Status Run(Context& context) override {
    if (added_.ByteSizeLong() > 0 || !dropped_.empty()) {
      ASSIGN_OR_RETURN(const auto stored, context.database().SetAlertPolicy({}, context.options()));
      RETURN_IF_ERROR(Edit(*request_.mutable_policy() = stored.policy()));
    }
    ASSIGN_OR_RETURN(const auto reply,
                     context.database().SetAlertPolicy(request_, context.options()));
    if (context.json()) return context.PrintJson(reply);
    report::Table& table = context.table();
    RETURN_IF_ERROR(table.Header({"setting", "value"}));
    for (const v1::NodeRule& rule : reply.policy().watch())
      RETURN_IF_ERROR(table.Text("watch").Text(RuleText(rule)).EndRow());
    for (const v1::NodeRule& rule : reply.policy().ignore())
      RETURN_IF_ERROR(table.Text("ignore").Text(RuleText(rule)).EndRow());
    RETURN_IF_ERROR(table.Text("sensitivity")
                        .Text(report::Exact(
                            reply.policy().has_sensitivity() ? reply.policy().sensitivity() : 1))
                        .EndRow());
    RETURN_IF_ERROR(context.Flush());
    if (!request_.accept().empty())
      Say("accepted what " + Counted(request_.accept_size(), "node") + " did so far");
    return absl::OkStatus();
  }

 private:
  absl::Status Edit(v1::AlertPolicy& policy) const {
    const auto drop = [&](const std::string& text) {
      const int before = policy.watch_size() + policy.ignore_size();
      for (auto* rules : {policy.mutable_watch(), policy.mutable_ignore()})
        rules->erase(
            std::remove_if(rules->begin(), rules->end(),
                           [&](const v1::NodeRule& rule) { return RuleText(rule) == text; }),
            rules->end());
      return policy.watch_size() + policy.ignore_size() < before;
    };
    for (const std::string& text : dropped_) {
      if (!drop(text)) return absl::NotFoundError("there is no stored rule " + Quoted(text));
    }
    // A rule that is given again moves to its new list.
    for (const auto* rules : {&added_.watch(), &added_.ignore()}) {
      for (const v1::NodeRule& rule : *rules) drop(RuleText(rule));
    }
    policy.MergeFrom(added_);
    return absl::OkStatus();
  }

  v1::AlertPolicy added_;
  std::vector<std::string> dropped_;
  v1::SetAlertPolicyRequest request_;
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
  for (v1::Alert alert : reply.alerts()) {
    alert.clear_details();
    absl::StrAppend(&lines, ToJson(alert), "\n");
  }
  return lines;
}

std::vector<CommandInfo> AlertCommands() {
  return {{"alerts",
           "Who acted unusually, period by period",
           {"", "--all --watch 10.0.0.0/8", "--since monday -o alerts.jsonl", "--follow",
            "--follow --consumer syslog --exec ./to-syslog.sh"},
           Make<Alerts>},
          {"policy",
           "Store whom alerts watch and ignore; accept new behaviour",
           {"", "--watch kind:server --ignore 'scanner-*'", "--accept backup-2"},
           Make<Policy>}};
}

}  // namespace roledb::shell
