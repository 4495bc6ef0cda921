#include <csignal>
#include <new>

#include "tools/shell/console.h"
#include "tools/shell/dispatch.h"
#include "tools/shell/repl.h"
#include "tools/shell/spelling.h"

namespace roledb::shell {
namespace {

std::string Overview() {
  return absl::StrCat(
      "roledb keeps the structural roles of a changing graph in one SQLite file.\n\n"
      "Usage: roledb COMMAND DB [ARGUMENTS]\n"
      "       roledb COMMAND --help\n"
      "       roledb --version\n\n"
      "Commands:\n",
      CommandList(),
      "  shell       Run commands at a prompt, or from a script on standard input\n\n"
      "Examples:\n"
      "  roledb ingest net.db edges.txt\n"
      "  roledb distance net.db web-01 web-02\n"
      "  roledb nearest net.db web-01 -k 5\n\n"
      "Exit status: 0 success, 1 failure, 2 wrong usage, 3 an alert under --fail-on-alert\n"
      "or an edge that inventory --check does not allow, 4 a problem that health finds\n"
      "or a night without input under --fail-on-silence.\n");
}

int Main(std::vector<std::string> words) {
  if (words.empty()) {
    Say(Overview());
    return 2;
  }
  if (words[0] == "help" && words.size() == 2) words = {words[1], "--help"};
  if (words.size() == 1 && (words[0] == "--help" || words[0] == "-h" || words[0] == "help")) {
    return ReportFailure(report::WriteFile("-", Overview()));
  }
  if (words.size() == 1 && words[0] == "--version") {
    return ReportFailure(report::WriteFile("-", "roledb " + Database::Version() + "\n"));
  }
  if (words[0] == "shell") return RunShell({words.begin() + 1, words.end()});
  const absl::StatusOr<int> result = RunCommand(words, nullptr);
  return result.ok() ? *result : ReportFailure(result.status());
}

}  // namespace
}  // namespace roledb::shell

int main(int argc, char** argv) {
  namespace shell = roledb::shell;
  roledb::UseSpelling({shell::SpellAsOption});
  shell::CatchSignals();
  int status = 1;
  try {
    status = shell::Main({argv + 1, argv + argc});
  } catch (const std::bad_alloc&) {
    shell::Say("roledb: out of memory");
  }
  // Dying by the signal lets a calling script see that it should stop too.
  if (const int number = shell::CaughtSignal(); number != 0 && status != 0) {
    std::signal(number, SIG_DFL);
    std::raise(number);
  }
  return status;
}
