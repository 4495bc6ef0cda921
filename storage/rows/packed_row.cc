#include "storage/rows/packed_row.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace roledb::storage {
namespace {

constexpr size_t kChunkValues = 64;

// With the width known, the compiler turns a full chunk into straight shifts and stores.
template <unsigned kWidth>
void PackChunk(const int64_t* values, char* out) {
  uint64_t word = 0;
#pragma GCC unroll 64
  for (unsigned i = 0; i < kChunkValues; ++i) {
    const unsigned used = i * kWidth % 64;
    const auto value = static_cast<uint64_t>(values[i]);
    word |= value << used;
    if (used + kWidth >= 64) {
      std::memcpy(out, &word, sizeof word);
      out += sizeof word;
      word = value >> (63 - used) >> 1;
    }
  }
}

constexpr auto kChunkPackers =
    []<unsigned... kWidths>(std::integer_sequence<unsigned, kWidths...>) {
  return std::array{&PackChunk<kWidths>...};
}
(std::make_integer_sequence<unsigned, 64>());

}  // namespace

std::string PackRow(std::span<const int64_t> values) {
  const size_t chunks = (values.size() + kChunkValues - 1) / kChunkValues;
  std::string bytes(chunks, '\0');
  bytes.reserve(chunks + 2 * values.size());
  std::array<int64_t, kChunkValues> padded = {};
  std::array<char, 8 * kChunkValues> packed = {};
  for (size_t chunk = 0; chunk < chunks; ++chunk) {
    const int64_t* first = values.data() + chunk * kChunkValues;
    const size_t count = std::min(kChunkValues, values.size() - chunk * kChunkValues);
    if (count < kChunkValues) first = std::copy_n(first, count, padded.data()) - count;
    uint64_t any = 0;
    for (size_t i = 0; i < kChunkValues; ++i) any |= first[i];
    const size_t width = std::bit_width(any);
    bytes[chunk] = static_cast<char>(width);
    kChunkPackers.at(width)(first, packed.data());
    bytes.append(packed.data(), (count * width + 7) / 8);
  }
  return bytes;
}

std::optional<PackedRow> PackedRow::Consume(absl::string_view& bytes, size_t size) {
  const size_t chunks = (size + kChunkValues - 1) / kChunkValues;
  if (bytes.size() < chunks) return std::nullopt;
  PackedRow row;
  row.widths_ = bytes.substr(0, chunks);
  row.words_before_.reserve(chunks);
  size_t bits = 0;
  for (size_t chunk = 0; chunk < chunks; ++chunk) {
    const auto width = static_cast<uint8_t>(bytes[chunk]);
    if (width > 63) return std::nullopt;
    row.words_before_.push_back(bits / 64);
    bits += width * std::min(kChunkValues, size - chunk * kChunkValues);
  }
  const size_t length = (bits + 7) / 8;
  if (bytes.size() - chunks < length) return std::nullopt;
  row.data_ = bytes.substr(chunks, length);
  bytes.remove_prefix(chunks + length);
  return row;
}

inline int64_t PackedRow::Bits(size_t position, unsigned width) const {
  const size_t byte = position / 8;
  const uint64_t mask = (uint64_t{1} << width) - 1;
  if (width <= 56 && byte + 8 <= data_.size()) {
    uint64_t word = 0;
    std::memcpy(&word, data_.data() + byte, sizeof word);
    return static_cast<int64_t>((word >> position % 8) & mask);
  }
  __uint128_t wide = 0;
  std::memcpy(&wide, data_.data() + byte, std::min(sizeof wide, data_.size() - byte));
  return static_cast<int64_t>((wide >> position % 8) & mask);
}

int64_t PackedRow::At(size_t index) const {
  const size_t chunk = index / kChunkValues;
  const auto width = static_cast<uint8_t>(widths_[chunk]);
  return Bits(size_t{words_before_[chunk]} * 64 + index % kChunkValues * width, width);
}

void PackedRow::Unpack(std::span<int64_t> values) const {
  size_t position = 0;
  for (size_t first = 0; first < values.size(); first += kChunkValues) {
    const auto width = static_cast<uint8_t>(widths_[first / kChunkValues]);
    const size_t end = std::min(values.size(), first + kChunkValues);
    for (size_t i = first; i < end; ++i, position += width) values[i] = Bits(position, width);
  }
}

}  // namespace roledb::storage
