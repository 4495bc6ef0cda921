#include "engine/labels/label_pages.h"

#include <algorithm>
#include <cstring>

namespace roledb {
namespace {

size_t LabelPagesFor(NodeId limit) {
  return (size_t{limit} + kNodesInLabelPage - 1) / kNodesInLabelPage;
}

int64_t DigitsOf(int64_t number) {
  int64_t digits = 1;
  for (; number >= 10; number /= 10) ++digits;
  return digits;
}

// With leading zeros.
char* WriteDigits(int64_t number, int64_t digits, char* out) {
  for (int64_t i = digits; i-- > 0; number /= 10) out[i] = static_cast<char>('0' + number % 10);
  return out + digits;
}

int64_t ReadDigits(absl::string_view digits) {
  uint64_t number = 0;
  for (const char digit : digits) number = 10 * number + (digit & 15);
  return static_cast<int64_t>(number & INT64_MAX);
}

HeldLabel LabelIn(const EncodedLabelPage& page, size_t place) {
  const auto key_digits = static_cast<size_t>(page.key_digits & 31);
  const size_t width = key_digits + static_cast<size_t>(page.mass_digits & 31);
  HeldLabel label;
  if (2 * place + 2 > page.hashes.size()) return label;
  std::memcpy(&label.hash, &page.hashes[2 * place], sizeof(label.hash));
  if (width == 0 || (place + 1) * width > page.digits.size() || page.digits[place * width] == ' ')
    return label;
  const char* const digits = &page.digits[place * width];
  label.key = ReadDigits({digits, key_digits});
  label.mass = ReadDigits({digits + key_digits, width - key_digits});
  return label;
}

}  // namespace

LabelPages::LabelPages(NodeId limit, Loader loader)
    : loader_(std::move(loader)), undecoded_(LabelPagesFor(limit)), stored_(undecoded_.size()) {}

LabelPages::Undecoded& LabelPages::Load(size_t page) {
  if (undecoded_[page] == nullptr) {
    absl::StatusOr<EncodedLabelPage> encoded = status_.ok() ? loader_(page) : status_;
    status_ = encoded.status();
    undecoded_[page] =
        std::make_unique<Undecoded>(Undecoded{std::move(encoded).value_or(EncodedLabelPage())});
  }
  return *undecoded_[page];
}

HeldLabel LabelPages::Decode(NodeId node) {
  constexpr int kReadsUndecoded = 64;
  const size_t page = node / kNodesInLabelPage;
  Undecoded& held = Load(page);
  return ++held.reads <= kReadsUndecoded ? LabelIn(held.encoded, node % kNodesInLabelPage)
                                         : DecodePage(page).At(node % kNodesInLabelPage);
}

const LabelPages::Page& LabelPages::DecodePage(size_t page) {
  if (stored_[page] != nullptr) return *stored_[page];
  const EncodedLabelPage& encoded = Load(page).encoded;
  Page& into = *(stored_[page] = std::make_unique<Page>());
  for (size_t i = 0; i < kNodesInLabelPage; ++i) {
    const HeldLabel label = LabelIn(encoded, i);
    into.places[i] = {label.key, label.mass};
    into.hashes[i] = label.hash;
  }
  undecoded_[page].reset();
  return into;
}

EncodedLabelPage LabelPages::Encode(const Page& page) {
  size_t count = 0;
  int64_t last_key = 0;
  Mass heaviest = 0;
  for (size_t i = 0; i < kNodesInLabelPage; ++i) {
    if (page.places[i].first != HeldLabel::kNone) count = i + 1;
    last_key = std::max(last_key, page.places[i].first);
    heaviest = std::max(heaviest, page.places[i].second);
  }
  EncodedLabelPage encoded = {DigitsOf(last_key), DigitsOf(heaviest)};
  const int64_t width = encoded.key_digits + encoded.mass_digits;
  encoded.digits.assign(count * width, ' ');
  for (size_t i = 0; i < count; ++i) {
    const auto [key, mass] = page.places[i];
    if (key == HeldLabel::kNone) continue;
    WriteDigits(mass, encoded.mass_digits,
                WriteDigits(key, encoded.key_digits, &encoded.digits[i * width]));
  }
  encoded.hashes.assign(reinterpret_cast<const char*>(page.hashes.data()), 2 * count);
  return encoded;
}

void LabelPages::Grow(NodeId limit) {
  changed_.resize(std::max(changed_.size(), LabelPagesFor(limit)));
  for (size_t page = stored_.size(); page < changed_.size(); ++page) {
    if (changed_[page] == nullptr) changed_[page] = std::make_unique<Page>();
  }
}

void LabelPages::Set(NodeId node, const HeldLabel& label) {
  const size_t page = node / kNodesInLabelPage;
  ROLEDB_ASSERT(page < changed_.size());
  if (changed_[page] == nullptr) changed_[page] = std::make_unique<Page>(DecodePage(page));
  changed_[page]->places[node % kNodesInLabelPage] = {label.key, label.mass};
  changed_[page]->hashes[node % kNodesInLabelPage] = label.hash;
}

absl::Status LabelPages::ForEachChanged(
    absl::FunctionRef<absl::Status(size_t, EncodedLabelPage)> visit) const {
  for (size_t page = 0; page < changed_.size(); ++page) {
    if (changed_[page] != nullptr) RETURN_IF_ERROR(visit(page, Encode(*changed_[page])));
  }
  return absl::OkStatus();
}

}  // namespace roledb
