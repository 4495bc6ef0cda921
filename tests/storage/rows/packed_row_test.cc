#include "storage/rows/packed_row.h"

#include <doctest/doctest.h>

#include <random>

namespace roledb::storage {
namespace {

TEST_CASE("packed row: every width and length reads back, and a short one is refused") {
  std::mt19937_64 random(61);
  for (int width = 0; width < 64; ++width) {
    for (const size_t size : {0, 1, 63, 64, 65, 200}) {
      std::vector<int64_t> values(size);
      for (int64_t& value : values) value = static_cast<int64_t>(random() >> 1 >> (63 - width));
      const std::string bytes = PackRow(values);
      absl::string_view rest = bytes;
      const std::optional<PackedRow> row = PackedRow::Consume(rest, size);
      if (!row.has_value()) {
        FAIL("the row cannot be read back");
        return;
      }
      CHECK(rest.empty());
      std::vector<int64_t> unpacked(size);
      row->Unpack(unpacked);
      CHECK(unpacked == values);
      for (size_t i = 0; i < size; ++i) REQUIRE(row->At(i) == values[i]);
      rest = absl::string_view(bytes).substr(0, bytes.size() - 1);
      CHECK(PackedRow::Consume(rest, size).has_value() == (size == 0));
    }
  }
}

}  // namespace
}  // namespace roledb::storage
