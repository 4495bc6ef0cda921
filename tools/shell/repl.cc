#include "tools/shell/repl.h"

#include <histedit.h>
#include <unistd.h>

#include <clocale>
#include <csignal>
#include <cstdlib>
#include <iostream>

#include "absl/strings/str_join.h"
#include "engine/base/text.h"
#include "tools/shell/console.h"
#include "tools/shell/dispatch.h"
#include "tools/shell/words.h"

namespace roledb::shell {
namespace {

constexpr int kQuit = -1;
constexpr int kCompletionsShown = 60;

absl::StatusOr<int> RunLine(Database& database, absl::string_view line) {
  auto [words, open_quote, ends_in_word] = SplitWords(line);
  if (open_quote != 0) return UsageError("a quote is not closed");
  if (words.empty()) return 0;
  if (words.size() == 1 && (words[0] == "quit" || words[0] == "exit")) return kQuit;
  if (words[0] == "help" && words.size() == 2) words = {words[1], "--help"};
  if (words[0] != "help") return RunCommand(words, &database);
  RETURN_IF_ERROR(report::WriteFile(
      "-", CommandList() + "  help      Show this list, or with a command's name its options\n"
                           "  quit      Leave the shell\n"));
  return 0;
}

int RunScript(Database& database) {
  int number = 0;
  for (std::string line; CaughtSignal() == 0 && std::getline(std::cin, line);) {
    const absl::StatusOr<int> result = RunLine(database, line);
    if (!result.ok()) return ReportFailure(result.status(), absl::StrCat("stdin:", ++number, ": "));
    if (*result != 0) return *result == kQuit ? 0 : *result;
    ++number;
  }
  return CaughtSignal() == 0 ? 0 : 1;
}

class Prompt {
 public:
  explicit Prompt(Database& database)
      : database_(database),
        editor_(el_init("roledb", stdin, stdout, stderr), el_end),
        history_(history_init(), history_end) {
    HistEvent event;
    history(history_.get(), &event, H_SETSIZE, 1000);
    history(history_.get(), &event, H_SETUNIQUE, 1);
    // NOLINTBEGIN(concurrency-mt-unsafe): nothing sets the environment.
    if (const char* path = std::getenv("ROLEDB_HISTORY")) {
      history_path_ = path;
    } else if (const char* home = std::getenv("HOME")) {
      history_path_ = absl::StrCat(home, "/.roledb_history");
    }
    // NOLINTEND(concurrency-mt-unsafe)
    UseHistoryFile(H_LOAD);
    el_set(editor_.get(), EL_CLIENTDATA, this);
    el_set(editor_.get(), EL_EDITOR, "emacs");
    el_set(editor_.get(), EL_SIGNAL, 1);
    el_set(
        editor_.get(), EL_PROMPT, +[](EditLine*) { return "roledb> "; });
    el_set(editor_.get(), EL_HIST, history, history_.get());
    el_set(editor_.get(), EL_ADDFN, "complete", "Complete a command, option or node", OnTab);
    el_set(editor_.get(), EL_BIND, "^I", "complete", nullptr);
    el_set(editor_.get(), EL_BIND, "^R", "em-inc-search-prev", nullptr);
  }

  int Run() {
    Say(absl::StrCat("roledb ", Database::Version(),
                     ". Type help for the commands; Tab completes."));
    while (CaughtSignal() != SIGTERM) {
      ForgetSignal();
      int length = 0;
      const char* line = el_gets(editor_.get(), &length);
      if (line == nullptr) {
        Say("");
        if (CaughtSignal() == SIGINT) continue;
        break;
      }
      const std::string text(absl::StripAsciiWhitespace(line));
      if (text.empty()) continue;
      HistEvent event;
      history(history_.get(), &event, H_ENTER, text.c_str());
      UseHistoryFile(H_SAVE);
      const absl::StatusOr<int> result = RunLine(database_, text);
      if (result.ok() && *result == kQuit) break;
      ReportFailure(result.status());
    }
    return 0;
  }

 private:
  // libedit opens the file itself.
  void UseHistoryFile(int operation) {
    if (storage::IsSqliteFile(history_path_)) {
      Say(absl::StrCat("note: no history is kept, as ", Printable(history_path_),
                       " is a database"));
      history_path_.clear();
    }
    HistEvent event;
    if (!history_path_.empty()) history(history_.get(), &event, operation, history_path_.c_str());
  }

  static unsigned char OnTab(EditLine* editor, int /*key*/) {
    void* self = nullptr;
    el_get(editor, EL_CLIENTDATA, &self);
    return static_cast<Prompt*>(self)->Complete();
  }

  // Sorted. `more` is set if there are others too.
  std::vector<std::string> Candidates(const std::vector<std::string>& words, bool& more) {
    const std::string& start = words.back();
    std::vector<std::string> names;
    if (words.size() == 1 || words[0] == "help") {
      names = {"help", "quit"};
      for (const CommandInfo& info : AllCommands()) names.push_back(info.name);
    } else if (start.starts_with("--")) {
      names = OptionsOf(words[0]);
    } else {
      v1::ListNodesRequest request;
      request.set_prefix(start);
      if (const auto reply = database_.ListNodes(request); reply.ok()) {
        names.assign(reply->nodes().begin(), reply->nodes().end());
        more = reply->more();
      }
    }
    std::erase_if(names, [&](const std::string& name) { return !name.starts_with(start); });
    std::sort(names.begin(), names.end());
    return names;
  }

  unsigned char Complete() {
    const LineInfo* line = el_line(editor_.get());
    Words typed = SplitWords({line->buffer, static_cast<size_t>(line->cursor - line->buffer)});
    if (!typed.ends_in_word) typed.words.emplace_back();
    bool more = false;
    std::vector<std::string> names = Candidates(typed.words, more);
    if (names.empty()) return CC_REFRESH_BEEP;
    const std::string& first = names.front();
    std::string common(
        first.begin(),
        std::mismatch(first.begin(), first.end(), names.back().begin(), names.back().end()).first);
    common.resize(more ? 0 : ValidUtf8Prefix(common));
    std::string insertion;
    for (size_t i = typed.words.back().size(); i < common.size(); ++i) {
      if (absl::ascii_iscntrl(common[i])) return CC_REFRESH_BEEP;
      if (absl::StrContains(typed.open_quote == 0 ? " \"'\\" : "\"\\", common[i]) &&
          typed.open_quote != '\'') {
        insertion += '\\';
      }
      insertion += common[i];
    }
    if (names.size() == 1)
      insertion += typed.open_quote == 0 ? " " : std::string{typed.open_quote, ' '};
    if (!insertion.empty())
      return el_insertstr(editor_.get(), insertion.c_str()) == 0 ? CC_REFRESH : CC_ERROR;
    if (names.size() > kCompletionsShown) {
      names.resize(kCompletionsShown);
      names.emplace_back("...");
    }
    Say("\n" + Printable(absl::StrJoin(names, "  ")));
    return CC_REDISPLAY;
  }

  Database& database_;
  std::unique_ptr<EditLine, decltype(&el_end)> editor_;
  std::unique_ptr<History, decltype(&history_end)> history_;
  std::string history_path_;
};

}  // namespace

int RunShell(const std::vector<std::string>& words) {
  Arguments arguments(
      "roledb shell", "Run commands at a prompt, or from a script on standard input",
      "  roledb shell net.db\n  printf 'add a b\\ndistance a b\\n' | roledb shell net.db");
  std::string path;
  arguments.Required("DB", &path, "The database file");
  const absl::StatusOr<bool> parsed = arguments.Parse(words);
  if (!parsed.ok()) return ReportFailure(parsed.status());
  if (!*parsed) return ReportFailure(report::WriteFile("-", arguments.Help()));
  const auto database = Database::Open(path);
  if (!database.ok()) return ReportFailure(database.status());
  if (isatty(STDIN_FILENO) == 0) return RunScript(**database);
  // NOLINTBEGIN(concurrency-mt-unsafe): no other thread runs yet. Node ids are UTF-8 in any locale.
  if (std::setlocale(LC_CTYPE, "C.UTF-8") == nullptr) std::setlocale(LC_CTYPE, "");
  // NOLINTEND(concurrency-mt-unsafe)
  return Prompt(**database).Run();
}

}  // namespace roledb::shell
