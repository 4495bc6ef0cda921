#include "engine/analysis/alerts/judge.h"

#include "engine/analysis/alerts/grouping.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

bool IsNotice(const Incident& incident) {
  return incident.lead().verdict == Finding::Verdict::kNotice;
}

// The surprise of each node that changed by itself, or along with its role.
std::vector<double> SurprisesOfChanged(std::span<const Incident> incidents) {
  absl::flat_hash_map<NodeId, double> by_node;
  for (const Incident& incident : incidents) {
    if (!IsNotice(incident)) {
      by_node[incident.lead().node] = std::max(by_node[incident.lead().node], incident.surprise);
      continue;
    }
    // A single new edge is no upheaval, however many nodes have it.
    for (const Finding& finding : incident.explained) {
      if (finding.related == kNoNode)
        by_node[finding.node] = std::max(by_node[finding.node], finding.surprise);
    }
  }
  std::vector<double> surprises;
  surprises.reserve(by_node.size());
  for (const auto& [node, surprise] : by_node) surprises.push_back(surprise);
  return surprises;
}

void AddPairsOf(const Incident& incident, absl::flat_hash_set<NodePair>& pairs) {
  for (const Finding& finding : incident.findings) {
    for (const FindingEdge& edge : finding.edges)
      pairs.insert(PairOf(edge.node, edge.contact.peer));
  }
}

// One sentence for all of them, or "".
std::string JointText(std::span<const Incident> incidents) {
  const auto is_told = [](const Incident& of) { return IsNotice(of) && !of.explained.empty(); };
  const auto first = std::find_if(incidents.begin(), incidents.end(), is_told);
  if (first == incidents.end()) return "";
  const int64_t more = std::count_if(first + 1, incidents.end(), is_told);
  return absl::StrCat("a role has changed as a whole: ", first->lead().text,
                      more == 0 ? "" : ", and " + Counted(more, "more such change"));
}

}  // namespace

PeriodJudge::PeriodJudge(ContactHistory& history, const AlertParameters& parameters,
                         std::span<const DetectorEntry> detectors, Time period_length)
    : history_(history),
      parameters_(parameters),
      period_length_(period_length),
      alerted_(parameters, period_length),
      stream_(history, parameters) {
  stages_.reserve(detectors.size());
  for (const DetectorEntry& entry : detectors) stages_.emplace_back(entry.make(), entry.precedence);
}

std::string PeriodJudge::RememberedText() const {
  const int64_t slots = alerted_.SlotOf(history_.now()) - alerted_.SlotOf(history_.oldest());
  const int64_t days = period_length_ == kNoTime ? 0 : slots * period_length_ / kDay;
  return days > 0 ? Counted(days, "day") : Counted(history_.now() - history_.oldest(), "period");
}

// Nothing raises an alert while the first periods are learnt, so an attack among them would pass
// for normal. Hindsight shows the plainest ones, once the node has two other periods.
void PeriodJudge::ReviewFirstPeriods() {
  for (NodeId node = 0; node < history_.limit(); ++node) {
    const std::span<const PeriodContacts> past = history_.Before(node);
    if (past.size() < 3) continue;
    const auto by_size = [](const PeriodContacts& a, const PeriodContacts& b) {
      return a.contacts.size() < b.contacts.size();
    };
    const PeriodContacts& largest = *std::max_element(past.begin(), past.end(), by_size);
    const auto far_smaller = [&](const PeriodContacts& other) {
      return &other == &largest ||
             parameters_.early_outlier * static_cast<double>(other.contacts.size() + 1) <
                 static_cast<double>(largest.contacts.size());
    };
    if (largest.first < parameters_.periods_to_learn &&
        std::all_of(past.begin(), past.end(), far_smaller))
      alerted_.AddEarlier(node, largest.first, history_);
  }
}

// The findings that count in this period, calibrated.
absl::StatusOr<std::vector<Finding>> PeriodJudge::Detect(const PeriodView& period, Work& work) {
  std::vector<std::vector<Finding>> by_stage(stages_.size());
  RETURN_IF_ERROR(work.TryParallelFor(stages_.size(), [&](size_t stage) {
    return stages_[stage].detector->Find(period, work, by_stage[stage]);
  }));
  const bool whole = history_.whole_graphs();
  const int early_until = parameters_.periods_to_learn + (whole ? 0 : parameters_.early_periods);
  std::vector<Finding> all;
  for (size_t i = 0; i < stages_.size(); ++i) {
    const Detector::Traits traits = stages_[i].detector->traits(period);
    if (traits.margin) stages_[i].calibration.Apply(period, *traits.margin, by_stage[i]);
    if (history_.now() < (whole && !traits.learns_slowly ? 1 : parameters_.periods_to_learn))
      continue;
    // A few periods show too little of what nodes do.
    const double early =
        traits.margin && history_.now() < early_until ? parameters_.early_margin : 0;
    for (Finding& finding : by_stage[i]) {
      finding.reason = traits.reason;
      finding.precedence = stages_[i].precedence;
      finding.discount += early;
      finding.surprise -= early;
      all.push_back(std::move(finding));
    }
  }
  return all;
}

absl::Status PeriodJudge::Learn(const PeriodView& period, std::span<const Incident> incidents,
                                std::span<const NodeId> continuing,
                                const absl::flat_hash_set<NodePair>& accepted, Work& work) {
  absl::flat_hash_set<NodeId> unusual(continuing.begin(), continuing.end());
  std::vector<const Finding*> causes;
  for (const Incident& incident : incidents) {
    for (const Finding& finding : incident.findings) {
      if (finding.verdict != Finding::Verdict::kAlert) continue;
      causes.push_back(&finding);
      unusual.insert(finding.node);
      for (const Finding& explained : incident.explained) unusual.insert(explained.node);
    }
  }
  for (const NodeId node : unusual) alerted_.Add(node, history_);
  absl::flat_hash_set<NodePair> held;
  for (const Finding* finding : causes) {
    // Once a node's alerts have settled, it may go on with what it did in them. A kind of edge that
    // they did not have is another matter.
    absl::flat_hash_set<Kind> settled;
    if (alerted_.IsNormal(finding->node, history_.now())) {
      for (const KnownContact& known : baseline_.Of(finding->node)) {
        if (known.held) settled.insert(known.contact.kind);
      }
    }
    for (const FindingEdge& edge : finding->edges) {
      if (!settled.contains(edge.contact.kind)) held.insert(PairOf(edge.node, edge.contact.peer));
    }
  }
  for (Stage& stage : stages_) stage.detector->Learn(period, history_);
  return baseline_.EndPeriod(history_, held, accepted, work);
}

absl::Status PeriodJudge::Run(const PeriodFacts& facts, double least_surprise,
                              absl::FunctionRef<bool(NodeId)> accepted, Inspect inspect,
                              Work& work) {
  const bool whole = history_.whole_graphs();
  const int now = history_.now();
  const int learnt_at = parameters_.periods_to_learn;
  alerted_.StartPeriod(facts.slot);
  if (!whole && now >= learnt_at && now <= 2 * learnt_at) ReviewFirstPeriods();
  stream_.Observe(facts.edges, facts.time, facts.open && !whole);
  std::vector<Edge> new_edges;
  RETURN_IF_ERROR(work.TryParallelFor(2, [&](size_t task) -> absl::Status {
    if (task == 0) {
      traffic_.AddPeriod(history_, facts.events, alerted_, parameters_);
    } else {
      baseline_.StartPeriod(history_);
      ASSIGN_OR_RETURN(new_edges, baseline_.NewEdges(history_, work));
    }
    return absl::OkStatus();
  }));
  const PeriodView period = {
      parameters_,
      history_,
      baseline_,
      traffic_,
      alerted_,
      facts.allowed,
      facts.events,
      new_edges,
      whole ? facts.edges_expire : stream_.Thin(),
      RememberedText(),
      static_cast<int>(period_length_ == kNoTime ? 1 : std::max<Time>(1, kDay / period_length_))};
  ASSIGN_OR_RETURN(std::vector<Finding> findings, Detect(period, work));
  std::vector<Finding> strong;
  std::vector<Finding> weak;
  std::vector<NodeId> continuing;
  for (Finding& finding : findings) {
    if (finding.verdict == Finding::Verdict::kContinues) {
      continuing.push_back(finding.node);
    } else if (finding.surprise >= std::min(least_surprise, parameters_.threshold)) {
      (finding.surprise >= parameters_.threshold ? strong : weak).push_back(std::move(finding));
    }
  }

  Grouping grouping(period);
  grouping.AddStrong(std::move(strong));
  std::vector<Incident>& incidents = grouping.incidents();
  const std::vector<double> changed = SurprisesOfChanged(incidents);
  const bool upheaval = stream_.IsUpheaval(changed.size());
  const double bar = upheaval ? Quantile(changed, 0.5) + parameters_.upheaval_margin : 0;
  const auto is_dropped = [&](const Incident& incident) {
    return IsNotice(incident) || incident.surprise <= bar;
  };
  Judgement judgement = {.learning = now < (whole ? 1 : learnt_at)};
  for (const Stage& stage : stages_) {
    std::string remark = stage.detector->Remark(period);
    if (!remark.empty() && !judgement.learning) judgement.remarks.push_back(std::move(remark));
  }
  if (!judgement.learning)
    judgement.notice = stream_.OnPeriod(changed.size(), traffic_.growth(), JointText(incidents));
  // What is accepted of one node must be no precedent for its peers.
  absl::flat_hash_set<NodePair> accepted_pairs;
  for (const Incident& incident : incidents) {
    if (is_dropped(incident)) continue;
    if (accepted(incident.lead().node)) {
      AddPairsOf(incident, accepted_pairs);
    } else {
      judgement.causes.push_back(incident);
    }
  }

  if (!upheaval) grouping.AddWeak(std::move(weak));
  std::erase_if(incidents, [&](const Incident& incident) {
    return is_dropped(incident) || incident.surprise < least_surprise;
  });
  std::sort(incidents.begin(), incidents.end(), [&](const Incident& a, const Incident& b) {
    return a.surprise != b.surprise
               ? a.surprise > b.surprise
               : NodeIdLess(period.NameOf(a.lead().node), period.NameOf(b.lead().node));
  });
  for (Incident& incident : incidents)
    (accepted(incident.lead().node) ? judgement.accepted : judgement.incidents)
        .push_back(std::move(incident));
  judgement.links = chains_.Find(period, judgement.incidents);
  RETURN_IF_ERROR(inspect(period, judgement));
  chains_.Remember(period, judgement.causes);
  return Learn(period, judgement.causes, continuing, accepted_pairs, work);
}

}  // namespace roledb
