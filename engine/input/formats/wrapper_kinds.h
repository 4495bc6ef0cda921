// The wrappers that are known, and how each is taken off one line.

#ifndef ROLEDB_ENGINE_INPUT_FORMATS_WRAPPER_KINDS_H_
#define ROLEDB_ENGINE_INPUT_FORMATS_WRAPPER_KINDS_H_

#include "engine/input/formats/json_record.h"

namespace roledb {

struct WrappedMessage {
  std::string text;
  std::string time;
  std::string stream;
  std::string origin;       // The host and the program, where the wrapper has them as fields.
  bool is_partial = false;  // The next message of its stream continues it.
  int64_t line = 0;
};

// What the lines of one source share while they are unwrapped.
struct WrapperState {
  JsonRecord record;  // It only saves making one for each line.
  // For a table, from its header.
  char delimiter = ',';
  size_t message_column = kNoColumn;
  size_t time_column = kNoColumn;
  // For a listing, from the lines above.
  std::string field;
  std::string time;
  std::optional<std::string> message;  // While its time may still follow.
};

struct Wrapper {
  const char* name;
  // Appends the line's messages, if any. False if the line has no such wrapper.
  bool (*unwrap)(absl::string_view line, WrapperState& state, std::vector<WrappedMessage>& out);
  // If it is set, the first lines tell the wrapper. Otherwise most lines must have it.
  bool (*announces)(const TextHead& head) = nullptr;
  bool escapes = false;  // It changes the message's text.
  bool is_csv = false;
  bool is_header = false;
  // It is taken off only if the messages are plainly records, or if the user says what they are.
  bool needs_records = false;
};

// The first that fits is taken.
std::span<const Wrapper> Wrappers();

}  // namespace roledb

#endif  // ROLEDB_ENGINE_INPUT_FORMATS_WRAPPER_KINDS_H_
