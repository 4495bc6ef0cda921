#include "engine/input/suspect_ids.h"

#include <utf8proc.h>

#include <cstdlib>
#include <map>
#include <memory>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"
#include "engine/graph/address.h"
#include "engine/input/text/fields.h"

namespace roledb {
namespace {

enum class Fault { kPlaceholder, kRounded, kFraction, kSpaces, kAccents, kAddress, kCase };

// With plain spaces, none at its ends, nothing invisible, and perhaps in Unicode's form NFKC.
std::string AsSeen(absl::string_view id, bool compose) {
  const auto plain_space = [](utf8proc_int32_t code, void*) {
    return utf8proc_category(code) == UTF8PROC_CATEGORY_ZS ? ' ' : code;
  };
  utf8proc_uint8_t* mapped = nullptr;
  const utf8proc_ssize_t size = utf8proc_map_custom(
      reinterpret_cast<const utf8proc_uint8_t*>(id.data()), std::ssize(id), &mapped,
      static_cast<utf8proc_option_t>(UTF8PROC_IGNORE |
                                     (compose ? UTF8PROC_COMPOSE | UTF8PROC_COMPAT : 0)),
      plain_space, nullptr);
  const std::unique_ptr<void, void (*)(void*)> owner(mapped, std::free);
  if (size < 0) return std::string(id);
  return std::string(absl::StripAsciiWhitespace(
      {reinterpret_cast<const char*>(mapped), static_cast<size_t>(size)}));
}

// As in 1.23457E+11.
bool IsRoundedBySpreadsheet(absl::string_view id) {
  return id.size() >= 7 && id.size() < 12 && id[1] == '.' && id.substr(id.size() - 4, 2) == "E+" &&
         IsNumber(id);
}

class IdReview {
 public:
  IdReview(const Names& ids, const v1::InputOptions& options) : ids_(ids), options_(options) {}

  std::vector<std::string> Run() {
    for (NodeId node = 0; node < ids_.limit(); ++node) Review(ids_[node]);
    std::vector<std::string> notes;
    notes.reserve(notes_.size());
    for (auto& [fault, note] : notes_) notes.push_back(std::move(note));
    return notes;
  }

 private:
  void Review(absl::string_view id) {
    absl::string_view bare = id;
    if (!absl::ConsumePrefix(&bare, options_.target_prefix()) || bare.size() == id.size())
      absl::ConsumePrefix(&bare, options_.source_prefix());
    if (options_.unset().empty() && IsPlaceholder(bare)) {
      notes_.try_emplace(
          Fault::kPlaceholder,
          absl::StrCat(Quoted(bare), " was read as a node; if it stands for no value, give ",
                       Spelled(Mention{"unset", Mention::Type::kText, std::string(bare)}),
                       Spelled(" {replace=true}")));
    }
    if (IsRoundedBySpreadsheet(bare)) {
      notes_.try_emplace(
          Fault::kRounded,
          absl::StrCat("ids such as ", Quoted(bare),
                       " seem to have been rounded by a spreadsheet, which joins different nodes "
                       "(save that column as text)"));
    }
    const std::optional<Address> address =
        absl::StrContains(bare, ':') ? ParseAddress(bare) : std::nullopt;
    if (address) {
      Compare(id, absl::StrCat(id.substr(0, id.size() - bare.size()), AddressText(*address)),
              Fault::kAddress);
    } else if (options_.preset() == v1::PRESET_WINDOWS && IsAscii(id)) {
      // Windows ignores the case of names, and logs them as they were typed.
      Compare(id, absl::AsciiStrToLower(id), Fault::kCase);
    } else if (absl::EndsWith(bare, ".0") && IsNumber(bare)) {
      Compare(id, std::string(id.substr(0, id.size() - 2)), Fault::kFraction);
    } else if (!IsAscii(id) || absl::StripAsciiWhitespace(id) != id) {
      const std::string spaced = AsSeen(id, false);
      Compare(id, AsSeen(id, true), spaced != id ? Fault::kSpaces : Fault::kAccents);
    }
  }

  void Compare(absl::string_view id, const std::string& usual, Fault fault) {
    if (usual == id || notes_.contains(fault)) return;
    const absl::string_view twin = ids_.Find(usual) != kNoNode
                                       ? absl::string_view(usual)
                                       : spellings_.try_emplace(usual, id).first->second;
    if (twin == id) return;
    notes_[fault] = absl::StrCat(
        Quoted(twin), " and ", Quoted(id), " are two nodes, as ids are text; ",
        fault == Fault::kFraction ? "a column with a missing value may have been saved as floats"
        : fault == Fault::kSpaces ? "they differ in a space or an invisible character"
        : fault == Fault::kAddress
            ? Spelled("they spell one address ({normalise=addresses} joins them)")
        : fault == Fault::kCase
            ? Spelled("they differ in letter case ({normalise=case} joins them)")
            : "they differ in how Unicode spells an accent or a letter");
  }

  const Names& ids_;
  const v1::InputOptions& options_;
  absl::flat_hash_map<std::string, absl::string_view> spellings_;  // The first of each usual one.
  std::map<Fault, std::string> notes_;
};

}  // namespace

std::vector<std::string> NotesOnIds(const Names& ids, const v1::InputOptions& options) {
  return IdReview(ids, options).Run();
}

}  // namespace roledb
