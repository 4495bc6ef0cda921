#include "tools/shell/arguments.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/cord.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "engine/base/text.h"

namespace roledb::shell {
namespace {

constexpr absl::string_view kUsagePayload = "roledb/usage";

absl::Status Expected(absl::string_view what, const std::string& found) {
  return UsageError(absl::StrCat("expected ", what, ", found ", Quoted(found)));
}

CLI::Option* AddOption(CLI::App& app, const std::string& names, const std::string& help,
                       const Arguments::Setter& set) {
  const auto callback = [names, set](const std::string& text) {
    const absl::Status status = set(text);
    if (!status.ok()) throw CLI::ValidationError(names, std::string(status.message()));
  };
  return app.add_option_function<std::string>(names, callback, help);
}

// "512M", "4GB", "1.5g" or a number of bytes.
absl::StatusOr<int64_t> ParseBytes(const std::string& text) {
  const std::string lower = absl::AsciiStrToLower(text);
  absl::string_view rest = lower;
  if (absl::ConsumeSuffix(&rest, "b")) absl::ConsumeSuffix(&rest, "i");
  const size_t unit =
      rest.empty() ? absl::string_view::npos : absl::string_view("kmgt").find(rest.back());
  if (unit != absl::string_view::npos) rest.remove_suffix(1);
  double bytes = 0;
  const bool parsed = absl::SimpleAtod(rest, &bytes);
  bytes = std::ldexp(bytes, 10 * static_cast<int>(unit + 1));
  if (!parsed || !(bytes >= 1 && bytes < 1e18)) return Expected("a size such as 512M or 4G", text);
  return static_cast<int64_t>(bytes);
}

}  // namespace

absl::Status UsageError(absl::string_view message) {
  absl::Status status = absl::InvalidArgumentError(message);
  status.SetPayload(kUsagePayload, absl::Cord());
  return status;
}

bool IsUsageError(const absl::Status& status) {
  return status.GetPayload(kUsagePayload).has_value();
}

Arguments::Arguments(const std::string& program, const std::string& summary,
                     const std::string& examples)
    : app_(std::make_unique<CLI::App>(summary, program)) {
  app_->footer("Examples:\n" + examples);
  app_->set_help_flag("-h,--help", "Show this help");
  app_->get_formatter()->label("REQUIRED", "");
  app_->get_formatter()->label("Positionals", "Arguments");
}

Arguments::~Arguments() = default;

void Arguments::Required(const std::string& name, std::string* target, const std::string& help) {
  app_->add_option(name, *target, help)->required()->type_name("");
}

void Arguments::Optional(const std::string& name, const std::string& help, const Setter& set) {
  AddOption(*app_, name, help, set)->type_name("");
}

void Arguments::AnyNumber(const std::string& name, std::vector<std::string>* target,
                          const std::string& help) {
  app_->add_option(name, *target, help)->type_name("");
}

void Arguments::Flag(const std::string& names, const std::string& help,
                     const std::function<void()>& set) {
  app_->add_flag_callback(names, set, help)->disable_flag_override()->group(section_);
}

void Arguments::Option(const std::string& names, const std::string& value, const std::string& help,
                       const Setter& set) {
  AddOption(*app_, names, help, set)->type_name(value)->group(section_);
}

void Arguments::Repeated(const std::string& names, const std::string& value,
                         const std::string& help, const Setter& set) {
  AddOption(*app_, names, help, set)->type_name(value)->group(section_)->trigger_on_parse();
}

void Arguments::Text(const std::string& names, const std::string& value, std::string* target,
                     const std::string& help) {
  Option(names, value, help, [target](const std::string& text) {
    *target = text;
    return text.empty() ? Expected("a value", text) : absl::OkStatus();
  });
}

void Arguments::Count(const std::string& names, int least, const std::string& help,
                      const std::function<void(int)>& set) {
  Option(names, "N", help, [=](const std::string& text) {
    int count = 0;
    if (!absl::SimpleAtoi(text, &count) || count < least) {
      return Expected(absl::StrCat("a whole number from ", least, " to ", INT32_MAX), text);
    }
    set(count);
    return absl::OkStatus();
  });
}

void Arguments::Span(const std::string& names, const std::string& help,
                     const std::function<void(int64_t)>& set) {
  Option(names, "SPAN", help, [=](const std::string& text) {
    const std::optional<int64_t> seconds = text == "none" ? 0 : ParseSpan(text);
    if (!seconds) return Expected("a number with s, m, h, d or w, such as 28d", text);
    set(*seconds);
    return absl::OkStatus();
  });
}

void Arguments::Number(const std::string& names, const std::string& help,
                       const std::function<void(double)>& set) {
  Option(names, "X", help, [=](const std::string& text) {
    double number = 0;
    if (!absl::SimpleAtod(text, &number) || !std::isfinite(number) || number < 0) {
      return Expected("a number that is 0 or more", text);
    }
    set(number);
    return absl::OkStatus();
  });
}

void Arguments::ChoiceByIndex(const std::string& names, const std::vector<std::string>& words,
                              const std::string& help, const std::function<void(size_t)>& set) {
  Option(names, absl::StrJoin(words, "|"), help, [=](const std::string& text) {
    const auto found = std::find(words.begin(), words.end(), absl::AsciiStrToLower(text));
    if (found == words.end()) return Expected("one of " + absl::StrJoin(words, ", "), text);
    set(found - words.begin());
    return absl::OkStatus();
  });
}

absl::StatusOr<bool> Arguments::Parse(std::vector<std::string> words) {
  std::reverse(words.begin(), words.end());
  try {
    app_->parse(words);
  } catch (const CLI::CallForHelp&) {
    return false;
  } catch (const CLI::ExtrasError& error) {
    return UsageError(Printable(error.what()));
  } catch (const CLI::Error& error) {
    return UsageError(error.what());
  }
  return true;
}

std::string Arguments::Help() const {
  return absl::StrReplaceAll(app_->help(), {{"\n\n\n", "\n\n"}});
}

std::vector<std::string> Arguments::OptionNames() const {
  std::vector<std::string> names;
  for (const CLI::Option* option : std::as_const(*app_).get_options()) {
    for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
  }
  return names;
}

void DeclareLimits(Arguments& arguments, CallOptions* options) {
  arguments.Count("--threads", 0, "Cores to use (default: all)",
                  [=](int n) { options->threads = n; });
  arguments.Option("--memory", "SIZE", "Refuse work that needs more (default: half of the memory)",
                   [=](const std::string& text) {
                     const absl::StatusOr<int64_t> bytes = ParseBytes(text);
                     options->memory_bytes = bytes.value_or(0);
                     return bytes.status();
                   });
  arguments.Number("--time-limit",
                   "Refuse a query estimated at more seconds (default 60; 0: no limit)",
                   [=](double seconds) { options->time_limit_seconds = seconds; });
}

}  // namespace roledb::shell
