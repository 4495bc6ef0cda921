// health.

#include "engine/base/text.h"
#include "tools/report/health_text.h"
#include "tools/shell/command.h"
#include "tools/shell/console.h"

namespace roledb::shell {
namespace {

class Health : public Command {
 public:
  void Declare(Arguments& arguments, Context& context) override {
    arguments.Span("--max-silence",
                   "How long a source may be quiet, or an alert wait (default: 15m); or none",
                   [this](int64_t seconds) { request_.set_max_silence_seconds(seconds); });
    arguments.Span("--max-report-age",
                   "How old the last nightly report may be (default: 26h); or none",
                   [this](int64_t seconds) { request_.set_max_report_age_seconds(seconds); });
    arguments.Repeated("--retire", "SOURCE", "Expect no more lines of it; may be repeated",
                       [this](const std::string& name) {
                         request_.add_retire(name);
                         return absl::OkStatus();
                       });
    context.DeclareOutput(arguments, {"prometheus"});
  }

  absl::Status Run(Context& context) override {
    ASSIGN_OR_RETURN(const v1::HealthReply reply,
                     context.database().Health(request_, context.options()));
    if (!reply.ok()) context.exit_status = kUnhealthyStatus;
    if (context.json()) return context.PrintJson(reply);
    if (context.format() == "prometheus")
      return context.output().Write(report::PrometheusText(reply, context.name()));
    RETURN_IF_ERROR(report::WriteHealthRows(reply, context.table()));
    RETURN_IF_ERROR(context.Flush());
    for (const std::string& problem : reply.problems()) Say("problem: " + problem);
    if (reply.ok()) Say("no problems");
    return absl::OkStatus();
  }

 private:
  v1::HealthRequest request_;
};

}  // namespace

std::vector<CommandInfo> HealthCommands() {
  return {{"health",
           "Whether input arrives and alerts leave; exits with 4 if not",
           {"", "--max-silence 2h", "-o /var/lib/prometheus/node-exporter/roledb.prom"},
           Make<Health>}};
}

}  // namespace roledb::shell
