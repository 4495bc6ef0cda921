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

}  // namespace

LabelPages::LabelPages(NodeId limit, Loader loader)
    : loader_(std::move(loader)), stored_(LabelPagesFor(limit)) {}

void LabelPages::Load(size_t page) {
  Page& into = *(stored_[page] = std::make_unique<Page>());
  const absl::StatusOr<EncodedLabelPage> encoded = status_.ok() ? loader_(page) : status_;
  status_ = encoded.status();
  if (!encoded.ok()) return;
  const auto key_digits = static_cast<size_t>(encoded->key_digits & 31);
  const size_t width = key_digits + static_cast<size_t>(encoded->mass_digits & 31);
  absl::string_view digits = encoded->digits;
  const size_t count = std::min<size_t>(kNodesInLabelPage, encoded->hashes.size() / 2);
  std::memcpy(into.hashes.data(), encoded->hashes.data(), 2 * count);
  for (size_t i = 0; i < count && width > 0 && digits.size() >= width; ++i) {
    if (digits[0] != ' ') {
      into.places[i] = {ReadDigits(digits.substr(0, key_digits)),
                        ReadDigits(digits.substr(key_digits, width - key_digits))};
    }
    digits.remove_prefix(width);
  }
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
  if (changed_[page] == nullptr) {
    Stored(node);
    changed_[page] = std::make_unique<Page>(*stored_[page]);
  }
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
