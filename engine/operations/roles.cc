#include <map>

#include "absl/strings/numbers.h"
#include "engine/analysis/roles/role_model.h"
#include "engine/base/errors.h"
#include "engine/base/long_work.h"
#include "engine/base/text.h"
#include "engine/operations/operations.h"
#include "engine/operations/parts.h"
#include "engine/session/models.h"
#include "engine/session/views/graph_view.h"

namespace roledb {
namespace {

absl::Status Rename(const v1::RolesRequest& request, stored::RoleModel& model) {
  const stored::RoleModel before = model;
  for (const auto& [which, name] :
       std::map<std::string, std::string>(request.names().begin(), request.names().end())) {
    int role = 0;
    while (role < before.names_size() && before.names(role) != which &&
           absl::StrCat(role + 1) != which)
      ++role;
    if (which.empty() || role == before.names_size()) {
      return UnknownName(
          absl::StrCat("no role ", Quoted(which), " among the ", before.names_size()));
    }
    if (!name.empty()) RETURN_IF_ERROR(CheckName(name));
    if (int number = 0; absl::SimpleAtoi(name, &number))
      return absl::InvalidArgumentError("a role's name cannot be a number");
    model.set_names(role, name);
  }
  for (const std::string& name : model.names()) {
    if (!name.empty() && std::count(model.names().begin(), model.names().end(), name) > 1) {
      return absl::InvalidArgumentError("two roles would be named " + Quoted(name));
    }
  }
  return absl::OkStatus();
}

class RoleFinder {
 public:
  RoleFinder(const v1::RolesRequest& request, Work& work) : request_(request), work_(work) {}

  absl::Status Read(Session& session) {
    ASSIGN_OR_RETURN(stored_, request_.model().empty() ? ReadRoles(session) : GivenModel(session));
    const bool own_depth = request_.depth().choice_case() != v1::Depth::CHOICE_NOT_SET;
    bool keep = stored_ && !request_.refit() &&
                (request_.k() == 0 || request_.k() == static_cast<uint32_t>(stored_->names_size()));
    v1::Depth depth = request_.depth();
    if (keep && !own_depth) depth.set_level(stored_->depth());
    ASSIGN_OR_RETURN(GraphView view,
                     GraphView::Open(session, depth, GraphView::Scope::kWhole, work_));
    keep = keep && stored_->depth() == static_cast<uint32_t>(view.depth());
    const Classes& classes = view.classes();
    const LabelMetric metric(view.source(), view.depth(), v1::METRIC_RELATIVE);
    if (keep) {
      model_ = *stored_;
      RETURN_IF_ERROR(AdmitAssigning(view, metric));
    } else {
      RETURN_IF_ERROR(AdmitFinding(view, metric));
      ASSIGN_OR_RETURN(model_, FindRoles(metric, view.whole(), classes, request_.k(), work_));
    }
    RETURN_IF_ERROR(Rename(request_, model_));
    ASSIGN_OR_RETURN(
        const auto memberships,
        AssignRoles(metric, model_, metric.Of(view.whole(), FirstMembers(classes)), work_));
    for (v1::Role& role : DescribeRoles(model_, view.whole().graph, classes, memberships))
      *head_.add_roles() = std::move(role);
    for (size_t rank = 0; rank < classes.nodes.size(); ++rank) {
      members_.emplace_back(view.whole().graph.names()[classes.nodes[rank]],
                            memberships[classes.of_rank[rank]]);
    }
    view.Describe(head_);
    head_.set_silhouette(model_.silhouette());
    head_.set_sampled(model_.sampled());
    head_.set_fitted(!keep);
    if (request_.return_model()) head_.set_model(model_.SerializeAsString());
    if (!keep && classes.size() < std::max<size_t>(request_.k(), 2)) {
      head_.add_notes(classes.size() == 1
                          ? "all nodes are alike, so there is one role"
                          : absl::StrCat("there are only ", classes.size(),
                                         " kinds of node, so there are as many roles"));
    }
    return absl::OkStatus();
  }

  absl::Status Store(Sessions& sessions) {
    if (request_.transient() || !request_.model().empty() || model_.names().empty() ||
        (!head_.fitted() && request_.names().empty()))
      return absl::OkStatus();
    const bool asked = request_.refit() || !request_.names().empty();
    if (head_.fitted() && stored_ && HasNames(*stored_) && !request_.refit()) {
      head_.add_notes(
          Spelled("these roles were not stored, as the stored ones have names ({refit=true} "
                  "replaces those)"));
      return absl::OkStatus();
    }
    absl::Status status = sessions.Write(work_, [&](Session& session) -> absl::Status {
      ASSIGN_OR_RETURN(const auto now, ReadRoles(session));
      const std::string found = now.value_or(stored::RoleModel()).SerializeAsString();
      if (found == stored_.value_or(stored::RoleModel()).SerializeAsString() ||
          found == model_.SerializeAsString())
        return WriteRoles(session, model_);
      return absl::AbortedError("another call has changed the roles meanwhile (try again)");
    });
    if (asked || !(absl::IsPermissionDenied(status) || absl::IsAborted(status))) return status;
    head_.add_notes(absl::StrCat("these roles were not stored: ", status.message()));
    return absl::OkStatus();
  }

  absl::Status Send(const Sink<v1::RolesReply>& sink) {
    Parts reply(sink);
    reply->Swap(&head_);
    for (const auto& [node, membership] : members_) {
      v1::RolesReply::Member& member = *reply->add_members();
      member.set_node(node);
      member.set_role(membership.role + 1);
      member.set_relative(membership.relative);
      RETURN_IF_ERROR(reply.Added(member.ByteSizeLong()));
    }
    return reply.Send();
  }

 private:
  absl::StatusOr<std::optional<stored::RoleModel>> GivenModel(Session& session) const {
    if (request_.k() != 0 || request_.has_depth() || request_.refit() || !request_.names().empty())
      return absl::InvalidArgumentError("given roles have their own number, depth and names");
    stored::RoleModel model;
    if (!model.ParseFromString(request_.model()) || model.names().empty())
      return absl::InvalidArgumentError("`model` holds no roles");
    RETURN_IF_ERROR(CheckDirection(session, model.medoids()));
    return model;
  }

  static Job JobOf(absl::string_view verb, const GraphView& view) {
    return {"roles", absl::StrCat(verb, " the roles of ", Counted(view.LabelCount(), "label"),
                                  " at depth ", view.depth())};
  }

  absl::Status AdmitAssigning(GraphView& view, const LabelMetric& metric) const {
    const Points points = metric.Of(view.whole(), FirstMembers(view.classes()));
    ASSIGN_OR_RETURN(const Cost cost, EstimateAssigning(metric, model_, points, work_));
    const Job job = JobOf("assigning", view);
    const absl::Status fits = AdmitAsItIs(job.what, cost, work_);
    if (!fits.ok() && view.depth() > 0 && request_.model().empty())
      return Reworded(fits,
                      absl::StrCat(fits.message(), Spelled("; a lower {depth} finds other roles")));
    RETURN_IF_ERROR(fits);
    work_.Announce(job, cost);
    return absl::OkStatus();
  }

  absl::Status AdmitFinding(GraphView& view, const LabelMetric& metric) const {
    const LabeledGraph& whole = view.whole();
    const auto cost_at = [&](int level) {
      return EstimateRoles(metric.AtDepth(level), whole, Classes(whole, level), request_.k(),
                           work_);
    };
    ASSIGN_OR_RETURN(const Cost cost,
                     EstimateRoles(metric, whole, view.classes(), request_.k(), work_));
    Job job = JobOf("finding", view);
    return AdmitAndAnnounce("finding roles", std::move(job), view.depth(), cost, cost_at, work_);
  }

  const v1::RolesRequest& request_;
  Work& work_;
  std::optional<stored::RoleModel> stored_;
  stored::RoleModel model_;
  v1::RolesReply head_;
  std::vector<std::pair<std::string, Membership>> members_;
};

}  // namespace

absl::Status Perform(Sessions& sessions, const v1::RolesRequest& request, Work& work,
                     const Sink<v1::RolesReply>& sink) {
  if (request.k() > kMostRoles)
    return absl::InvalidArgumentError(absl::StrCat("the limit is ", kMostRoles, " roles"));
  RoleFinder finder(request, work);
  RETURN_IF_ERROR(sessions.Read([&](Session& session) { return finder.Read(session); }));
  RETURN_IF_ERROR(finder.Store(sessions));
  return finder.Send(sink);
}

}  // namespace roledb
