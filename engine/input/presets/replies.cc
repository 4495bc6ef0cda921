// VPC flow logs and Suricata also record what a server sends back. Such a record is turned round,
// so that every edge runs from the client to the server and has the server's port.

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "engine/input/kind_filter.h"
#include "engine/input/normal_forms.h"
#include "engine/input/presets/corrections.h"

namespace roledb {
namespace {

// 0 if it is none. A frame may have saved it as 443.0.
int PortOf(absl::string_view text) {
  int port = 0;
  return absl::SimpleAtoi(text, &port) || absl::SimpleAtoi(PlainDigitsOf(text), &port) ? port : 0;
}

// The lower it is, the more the port looks like a server's. Clients get theirs from 32768 up, or
// behind NAT from 1024 up.
int RankOfPort(int port) {
  return IsWellKnownPort(absl::StrCat(port)) ? 0 : port < 1024 ? 1 : port < 32768 ? 2 : 3;
}

bool NameEndsAs(absl::string_view name, absl::string_view bare) {
  return absl::EndsWithIgnoreCase(absl::StrReplaceAll(name, {{"_", ""}, {"-", ""}}), bare);
}

// Between equal ranks the lower port is the server's, so that a request and its reply agree. A
// packet that `got_no_reply` has nothing to agree with, and is turned only on better grounds.
bool PortsShowReply(absl::string_view source, absl::string_view target, bool got_no_reply) {
  const int from = PortOf(source);
  const int to = PortOf(target);
  if (from <= 0 || to <= 0) return false;
  const int from_rank = RankOfPort(from);
  const int to_rank = RankOfPort(to);
  if (got_no_reply) return from_rank < 2 && to_rank >= 2;
  return std::pair(from_rank, from) < std::pair(to_rank, to);
}

class ReplyCorrection : public Correction {
 public:
  ReplyCorrection(const v1::InputOptions& options, const v1::SourceSummary& summary)
      : is_vpc_(options.preset() == v1::PRESET_VPC),
        source_port_(is_vpc_ ? "*.srcport|src_port" : "*.src_port"),
        target_port_(is_vpc_ ? "*.dstport|dst_port" : "*.dest_port") {
    for (int piece = 0; piece < options.edge_kind_size(); ++piece) {
      // The user may have given the column by its number.
      const bool all_found = summary.kind_columns_size() == options.edge_kind_size();
      if (NameEndsAs(all_found ? summary.kind_columns(piece) : options.edge_kind(piece),
                     is_vpc_ ? "dstport" : "destport"))
        port_part_ = kKindPart + piece;
    }
  }

  Outcome Apply(const NamedCells& record, Record& parts) override {
    if (!(is_vpc_ ? IsVpcReply(record) : IsSuricataReply(record, parts))) return Outcome::kEdge;
    std::swap(parts[kSourcePart], parts[kTargetPart]);
    if (port_part_ != kNoColumn) parts[port_part_] = source_port_.In(record);
    return Outcome::kEdge;
  }

 private:
  bool IsVpcReply(const NamedCells& record) {
    // The flags of an interval are joined by OR, and ACK is reported only together with SYN.
    constexpr int kSyn = 2;
    constexpr int kAck = 16;
    if (int flags = 0; absl::SimpleAtoi(tcp_flags_.TextIn(record), &flags) && (flags & kSyn) != 0)
      return (flags & kAck) != 0;
    return PortsShowReply(source_port_.TextIn(record), target_port_.TextIn(record),
                          action_.TextIn(record) == "REJECT");
  }

  bool IsSuricataReply(const NamedCells& record, const Record& parts) {
    const absl::string_view type = event_type_.TextIn(record);
    if (type == "flow") return false;
    if (const auto client = flow_client_.In(record)) return client == parts[kTargetPart];
    // The events of these types have the addresses of a packet. The others have those of the flow,
    // whichever way their own message went.
    const bool is_of_packet = type.empty() || type == "alert" || type == "anomaly" ||
                              type == "drop" || type == "fileinfo" || type == "netflow" ||
                              type == "dns" || type == "dhcp" || type == "frame";
    if (!is_of_packet) return false;
    const absl::string_view direction = direction_.TextIn(record);
    if (direction == "to_client" || direction == "to_server") return direction == "to_client";
    return PortsShowReply(source_port_.TextIn(record), target_port_.TextIn(record), false);
  }

  bool is_vpc_;
  CellFinder source_port_;
  CellFinder target_port_;
  CellFinder tcp_flags_{"*.tcp-flags|*.tcp_flags|*.tcpFlags"};
  CellFinder action_{"*.action"};
  CellFinder event_type_{"*.event_type"};
  CellFinder flow_client_{"*.flow.src_ip"};
  CellFinder direction_{"*.direction"};
  size_t port_part_ = kNoColumn;
};

}  // namespace

std::unique_ptr<Correction> MakeReplyCorrection(const v1::InputOptions& options,
                                                const v1::SourceSummary& summary) {
  const bool is_vpc = options.preset() == v1::PRESET_VPC;
  if (!NameEndsAs(summary.source_column(), is_vpc ? "srcaddr" : "srcip") ||
      !NameEndsAs(summary.target_column(), is_vpc ? "dstaddr" : "destip"))
    return nullptr;
  return std::make_unique<ReplyCorrection>(options, summary);
}

}  // namespace roledb
