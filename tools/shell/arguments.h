// Declares and parses the arguments of one command. It keeps CLI11, which is slow to compile, in
// one file.
#ifndef ROLEDB_TOOLS_SHELL_ARGUMENTS_H_
#define ROLEDB_TOOLS_SHELL_ARGUMENTS_H_

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "engine/options.h"

namespace CLI {  // NOLINT(readability-identifier-naming)
class App;
}

namespace roledb::shell {

// An error in how the tool was called, which gives exit status 2.
absl::Status UsageError(absl::string_view message);
bool IsUsageError(const absl::Status& status);

// Targets and setters must outlive Parse.
class Arguments {
 public:
  using Setter = std::function<absl::Status(const std::string&)>;
  template <typename T>
  using Choices = std::vector<std::pair<std::string, T>>;

  Arguments(const std::string& program, const std::string& summary, const std::string& examples);
  ~Arguments();

  void Required(const std::string& name, std::string* target, const std::string& help);
  void Optional(const std::string& name, const std::string& help, const Setter& set);
  void AnyNumber(const std::string& name, std::vector<std::string>* target,
                 const std::string& help);

  // `names` is as in "-o,--output". `value` is what the help calls the option's value.
  void Flag(const std::string& names, const std::string& help, const std::function<void()>& set);
  void Option(const std::string& names, const std::string& value, const std::string& help,
              const Setter& set);
  void Repeated(const std::string& names, const std::string& value, const std::string& help,
                const Setter& set);
  void Text(const std::string& names, const std::string& value, std::string* target,
            const std::string& help);
  // From `least` to 2^31 - 1.
  void Count(const std::string& names, int least, const std::string& help,
             const std::function<void(int)>& set);
  // Such as 90m or 28d, as seconds; "none" is 0.
  void Span(const std::string& names, const std::string& help,
            const std::function<void(int64_t)>& set);
  // Finite and not negative.
  void Number(const std::string& names, const std::string& help,
              const std::function<void(double)>& set);
  template <typename T>
  void Choice(const std::string& names, const Choices<T>& choices, const std::string& help,
              const std::function<void(std::type_identity_t<T>)>& set) {
    std::vector<std::string> words;
    for (const auto& choice : choices) words.push_back(choice.first);
    ChoiceByIndex(names, words, help, [=](size_t index) { set(choices[index].second); });
  }

  // Starts a new heading in the help.
  void Section(std::string title) { section_ = std::move(title); }

  // False if the words ask for help.
  absl::StatusOr<bool> Parse(std::vector<std::string> words);
  std::string Help() const;
  std::vector<std::string> OptionNames() const;

 private:
  void ChoiceByIndex(const std::string& names, const std::vector<std::string>& words,
                     const std::string& help, const std::function<void(size_t)>& set);

  std::unique_ptr<CLI::App> app_;
  std::string section_ = "Options";
};

// Adds --threads, --memory and --time-limit.
void DeclareLimits(Arguments& arguments, CallOptions* options);

}  // namespace roledb::shell

#endif  // ROLEDB_TOOLS_SHELL_ARGUMENTS_H_
