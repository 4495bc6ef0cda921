#include "engine/analysis/inventory/default_names.h"

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/ascii.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb {
namespace {

constexpr size_t kLongestWord = 24;
constexpr size_t kHubNeighbours = 30;

// What engineers call the services on these ports. Any other kind is used as it is written.
constexpr absl::string_view kServicesByPort =
    "20=ftp 21=ftp 22=ssh 23=telnet 25=smtp 53=dns 67=dhcp 69=tftp 80=http 88=kerberos 110=pop3 "
    "111=rpcbind 123=ntp 135=msrpc 137=netbios 138=netbios 139=netbios 143=imap 161=snmp "
    "162=snmptrap 179=bgp 389=ldap 443=https 445=smb 465=smtp 502=modbus 514=syslog 515=print "
    "554=rtsp "
    "587=smtp 631=print 636=ldap 873=rsync 993=imap 995=pop3 1433=mssql 1521=oracle 1812=radius "
    "1883=mqtt 2049=nfs 3128=proxy 3260=iscsi 3306=mysql 3389=rdp 5060=sip 5432=postgres 5672=amqp "
    "5900=vnc 5985=winrm 5986=winrm 6379=redis 8080=http-alt 9092=kafka 9100=print "
    "9200=elasticsearch "
    "11211=memcached 27017=mongodb";

// Lower case, with a hyphen for each run of punctuation. Letters beyond ASCII stay.
std::string AsWord(absl::string_view text) {
  std::string word;
  for (const char c : text.substr(0, ValidUtf8Prefix(text.substr(0, kLongestWord)))) {
    if (absl::ascii_isalnum(c) || !absl::ascii_isascii(c)) {
      word += absl::ascii_tolower(c);
    } else if (!word.empty() && word.back() != '-') {
      word += '-';
    }
  }
  return word.empty() ? "other" : std::string(absl::StripSuffix(word, "-"));
}

// For a kind such as "53", "udp/53", or "17/53" with the protocol's number.
std::string ServiceWord(absl::string_view kind) {
  const std::string lower = absl::AsciiStrToLower(kind);
  absl::string_view port = lower;
  for (const absl::string_view protocol : {"tcp/", "udp/", "6/", "17/"})
    absl::ConsumePrefix(&port, protocol);
  for (absl::string_view entry : absl::StrSplit(kServicesByPort, ' ')) {
    if (absl::ConsumePrefix(&entry, port) && absl::ConsumePrefix(&entry, "="))
      return std::string(entry);
  }
  return AsWord(kind);
}

// To one digit, so that a name outlasts small changes; but from 10 to 19, to a multiple of 5.
size_t Roughly(size_t number) {
  size_t unit = number >= 10 && number < 20 ? 5 : 1;
  while (number / unit >= 10) unit *= 10;
  return (number + unit / 2) / unit * unit;
}

// "b" for 1, "c" for 2, and "ba" after "z". A further number would be taken for a degree.
std::string Letters(int number) {
  constexpr int kLetters = 26;
  return (number < kLetters ? "" : Letters(number / kLetters)) +
         static_cast<char>('a' + number % kLetters);
}

class RoleNamer {
 public:
  RoleNamer(const ChannelScheme& scheme, std::span<const RoleFacts> facts)
      : scheme_(scheme), facts_(facts) {}

  // Roles are named from the largest down, so the largest of like roles gets the plain name. The
  // others add the first thing that tells them apart, or else a letter.
  std::string Name(uint32_t role) {
    const RoleFacts& facts = facts_[role];
    const std::string plural = PlainName(facts, "s");
    const std::string plain = facts.members.size() == 1 ? PlainName(facts, "") : plural;
    const auto [first, is_first] = first_with_name_.try_emplace(plural, role);
    // Two names must differ by more than a plural.
    const auto take = [&](const std::string& ending) {
      return !taken_.contains(plain + ending) && plurals_.insert(plural + ending).second &&
             Take(plain + ending);
    };
    if (is_first && take("")) return plain;
    const std::vector<std::string> endings = Endings(facts, facts_[first->second]);
    for (const std::string& ending : endings) {
      if (take(ending)) return plain + ending;
    }
    for (int& count = numbered_[plural + endings.back()];;) {
      const std::string ending = absl::StrCat(endings.back(), "-", Letters(++count));
      if (take(ending)) return plain + ending;
    }
  }

  bool Take(const std::string& name) { return taken_.insert(name).second; }

 private:
  static bool IsUsual(const RoleFacts& facts, const RoleFacts::Traffic& traffic) {
    return 2 * size_t{traffic.members} >= facts.members.size();
  }

  // The kinds that most members serve or use, the most telling first. A kind's edges count for much
  // less if other roles have most of that kind, or if most of this role's edges go the other way.
  // So a desk is not named after the ports that a scanner tries on it.
  std::vector<RoleFacts::Traffic> Hallmarks(const RoleFacts& facts) const {
    std::vector<RoleFacts::Traffic> marks;
    for (const RoleFacts::Traffic& traffic : facts.traffic) {
      if (traffic.peer == kAnyRole && traffic.kind != 0 && IsUsual(facts, traffic) &&
          scheme_.edge_kinds[traffic.kind] != kOtherKind)
        marks.push_back(traffic);
    }
    const auto key = [&](const RoleFacts::Traffic& mark) {
      const double fit = mark.share_of_kind * static_cast<double>(facts.degrees[mark.end].sum);
      return std::tuple(-fit * fit * mark.edges, absl::string_view(scheme_.edge_kinds[mark.kind]),
                        mark.end);
    };
    std::ranges::sort(marks, {}, key);
    return marks;
  }

  // The role with which it has the most edges at that end.
  static uint32_t MainPeer(const RoleFacts& facts, Direction end) {
    RoleFacts::Traffic most;
    for (const RoleFacts::Traffic& traffic : facts.traffic) {
      if (traffic.end == end && traffic.kind == kAnyKind && traffic.edges > most.edges)
        most = traffic;
    }
    return most.peer;
  }

  // What may tell a role from the `first` with its plain name, the best first: a kind that is much
  // its own, whom it talks to, and how many edges it or its neighbours have.
  std::vector<std::string> Endings(const RoleFacts& facts, const RoleFacts& first) const {
    const std::vector<RoleFacts::Traffic> marks = Hallmarks(facts);
    if (marks.empty()) return {absl::StrCat("-beside-", Roughly(facts.neighbour_degree))};
    std::vector<std::string> endings;
    std::vector<RoleFacts::Traffic> further(marks.begin() + 1, marks.end());
    std::ranges::stable_sort(further, std::greater(), &RoleFacts::Traffic::share_of_kind);
    for (const RoleFacts::Traffic& mark : further) {
      const bool much_its_own =
          mark.share_of_kind >= 0.25 ||
          4 * size_t{mark.edges} >= facts.degrees[kOut].sum + facts.degrees[kIn].sum;
      if (!much_its_own || IsUsual(first, first.Find(mark.end, kAnyRole, mark.kind))) continue;
      endings.push_back((scheme_.directed && mark.end == kOut ? "-using-" : "-with-") +
                        ServiceWord(scheme_.edge_kinds[mark.kind]));
    }
    const Direction end = marks[0].end;
    if (const uint32_t peer = MainPeer(facts, end); peer != MainPeer(first, end)) {
      endings.push_back((end == kIn ? "-for-" : "-of-") +
                        PlainName(facts_[peer], facts_[peer].members.size() == 1 ? "" : "s"));
    }
    endings.push_back(absl::StrCat(!scheme_.directed ? "-degree-"
                                   : end == kIn      ? "-from-"
                                                     : "-to-",
                                   Roughly(facts.degrees[end].median)));
    return endings;
  }

  std::string PlainName(const RoleFacts& facts, absl::string_view plural) const {
    const std::vector<RoleFacts::Traffic> marks = Hallmarks(facts);
    const std::string kind =
        facts.node_kind == 0 ? "" : AsWord(scheme_.node_kinds[facts.node_kind]) + "-";
    if (!marks.empty()) {
      const char* noun = !scheme_.directed ? "-peer" : marks[0].end == kIn ? "-server" : "-client";
      return absl::StrCat(kind, ServiceWord(scheme_.edge_kinds[marks[0].kind]), noun, plural);
    }
    const size_t out = Roughly(facts.degrees[kOut].median);
    const size_t in = Roughly(facts.degrees[kIn].median);
    if (facts.degrees[kOut].sum + facts.degrees[kIn].sum == 0) return kind + "isolated";
    if (scheme_.directed) {
      if (out > 4 * in) return absl::StrCat(kind, "sender", plural, "-to-", out);
      if (in > 4 * out) return absl::StrCat(kind, "receiver", plural, "-from-", in);
      return absl::StrCat(kind, "relay", plural, "-from-", in, "-to-", out);
    }
    if (out == 1) return kind + (plural.empty() ? "leaf" : "leaves");
    if (out >= kHubNeighbours) return absl::StrCat(kind, "hub", plural, "-degree-", out);
    return absl::StrCat(kind, "degree-", out);
  }

  const ChannelScheme& scheme_;
  std::span<const RoleFacts> facts_;
  absl::flat_hash_map<std::string, uint32_t> first_with_name_;
  absl::flat_hash_map<std::string, int> numbered_;
  absl::flat_hash_set<std::string> taken_;
  absl::flat_hash_set<std::string> plurals_;
};

}  // namespace

void GiveDefaultNames(const ChannelScheme& scheme, std::span<const RoleFacts> facts,
                      RoleInventory& inventory) {
  RoleNamer namer(scheme, facts);
  for (const std::string& name : inventory.retired_names) namer.Take(name);
  for (const RoleInventory::Role& role : inventory.roles) namer.Take(role.name);
  for (uint32_t role = 0; role < inventory.none(); ++role) {
    if (inventory.roles[role].name.empty()) inventory.roles[role].name = namer.Name(role);
  }
}

}  // namespace roledb
