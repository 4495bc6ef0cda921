// roledb-server: checks where it may listen, serves until a signal comes, and shuts down.

#include <arpa/inet.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <csignal>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_format.h"
#include "absl/strings/strip.h"
#include "engine/base/status.h"
#include "storage/descriptor.h"
#include "tools/server/service.h"
#include "tools/shell/arguments.h"
#include "tools/shell/spelling.h"

namespace roledb::server {
namespace {

using shell::UsageError;

constexpr size_t kShortestToken = 16;
constexpr int kLargestRequest = 64 << 20;

struct Flags {
  std::string database;
  OpenOptions open;
  CallOptions limits;
  std::string address;
  std::string certificate;
  std::string key;
  std::string token_file;
};

void Declare(shell::Arguments& arguments, Flags& flags) {
  arguments.Required("DB", &flags.database, "The database file");
  arguments.Text("--listen", "ADDRESS", &flags.address,
                 "unix:PATH or HOST:PORT (default: unix:DB.sock)");
  arguments.Flag("--read-only", "Refuse every call that would write",
                 [&] { flags.open.read_only = true; });
  arguments.Flag("--create", "Create the database if there is none",
                 [&] { flags.open.create = true; });
  arguments.Section("Needed for any address but a Unix socket or loopback");
  arguments.Text("--tls-cert", "FILE", &flags.certificate, "The certificate chain, in PEM");
  arguments.Text("--tls-key", "FILE", &flags.key, "Its private key");
  arguments.Text("--token-file", "FILE", &flags.token_file,
                 "Holds the token that calls must carry");
  arguments.Section("Limits of each call");
  shell::DeclareLimits(arguments, &flags.limits);
}

absl::StatusOr<std::string> ReadText(const std::string& path) {
  ASSIGN_OR_RETURN(std::string text, storage::ReadFile(path));
  if (text.empty()) return absl::FailedPreconditionError(path + " is empty");
  return text;
}

absl::StatusOr<bool> IsLocal(absl::string_view address) {
  if (absl::StartsWith(address, "unix:")) return true;
  const size_t colon = address.rfind(':');
  if (uint32_t port = 0; colon == absl::string_view::npos ||
                         !absl::SimpleAtoi(address.substr(colon + 1), &port) || port > 65535) {
    return UsageError("--listen: expected unix:PATH or HOST:PORT");
  }
  const std::string host(address.substr(0, colon));
  in_addr number = {};
  return host == "localhost" || host == "[::1]" ||
         (inet_pton(AF_INET, host.c_str(), &number) == 1 && ntohl(number.s_addr) >> 24 == 127);
}

// gRPC would take the socket away from a running server.
absl::Status CheckSocketFree(absl::string_view address) {
  if (!absl::ConsumePrefix(&address, "unix:")) return absl::OkStatus();
  sockaddr_un name = {.sun_family = AF_UNIX};
  if (address.size() >= sizeof name.sun_path)
    return UsageError("the path of the socket is too long (give a shorter one with --listen)");
  address.copy(name.sun_path, address.size());
  const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  const bool taken = connect(probe, reinterpret_cast<sockaddr*>(&name), sizeof name) == 0;
  close(probe);
  return taken
             ? absl::AlreadyExistsError(absl::StrCat("a server is already listening on ", address))
             : absl::OkStatus();
}

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> Credentials(const Flags& flags) {
  ASSIGN_OR_RETURN(const bool local, IsLocal(flags.address));
  if (flags.certificate.empty() != flags.key.empty())
    return UsageError("--tls-cert and --tls-key go together");
  if (!local && (flags.key.empty() || flags.token_file.empty())) {
    return UsageError(
        flags.address +
        " can be reached from other machines, so it needs --tls-cert, --tls-key and --token-file");
  }
  if (flags.key.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions tls;
  auto& pair = tls.pem_key_cert_pairs.emplace_back();
  ASSIGN_OR_RETURN(pair.private_key, ReadText(flags.key));
  ASSIGN_OR_RETURN(pair.cert_chain, ReadText(flags.certificate));
  return grpc::SslServerCredentials(tls);
}

absl::StatusOr<std::string> Token(const Flags& flags) {
  if (flags.token_file.empty()) return "";
  ASSIGN_OR_RETURN(std::string token, ReadText(flags.token_file));
  absl::StripAsciiWhitespace(&token);
  if (token.size() >= kShortestToken &&
      std::all_of(token.begin(), token.end(), absl::ascii_isgraph))
    return token;
  return absl::InvalidArgumentError(absl::StrCat(flags.token_file, " must hold one token of ",
                                                 kShortestToken, " or more ASCII characters"));
}

absl::Status Serve(Flags flags) {
  // Blocked before any thread starts, so that only sigwait receives them.
  sigset_t stop = {};
  sigemptyset(&stop);
  for (const int number : {SIGINT, SIGTERM}) sigaddset(&stop, number);
  pthread_sigmask(SIG_BLOCK, &stop, nullptr);
  std::signal(SIGPIPE, SIG_IGN);

  if (flags.address.empty()) flags.address = "unix:" + flags.database + ".sock";
  ASSIGN_OR_RETURN(const auto credentials, Credentials(flags));
  ASSIGN_OR_RETURN(std::string token, Token(flags));
  RETURN_IF_ERROR(CheckSocketFree(flags.address));
  ASSIGN_OR_RETURN(const std::unique_ptr<Database> database,
                   Database::Open(flags.database, flags.open));
  RETURN_IF_ERROR(database->Stats({}).status());
  flags.limits.note = [](const std::string& note) { absl::FPrintF(stderr, "note: %s\n", note); };
  const std::unique_ptr<grpc::Service> service =
      MakeService(*database, flags.limits, std::move(token));

  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(flags.address, credentials, &port)
      .RegisterService(service.get())
      .SetMaxReceiveMessageSize(kLargestRequest);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A Unix socket is for its owner alone.
  const mode_t usual = umask(0177);
  const std::unique_ptr<grpc::Server> server = builder.BuildAndStart();
  umask(usual);
  if (server == nullptr) return absl::UnavailableError("cannot listen on " + flags.address);
  server->GetHealthCheckService()->SetServingStatus(v1::RoleDb::service_full_name(), true);
  if (!absl::StartsWith(flags.address, "unix:"))
    flags.address = absl::StrCat(flags.address.substr(0, flags.address.rfind(':') + 1), port);
  absl::FPrintF(stderr, "listening on %s\n", flags.address);

  int received = 0;
  sigwait(&stop, &received);
  server->GetHealthCheckService()->Shutdown();
  server->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(3));
  return absl::OkStatus();
}

// A client sets the fields of its requests, but the limits are the server's own.
std::string SpellForClient(const Mention& mention) {
  const bool limit = mention.name == "memory_bytes" || mention.name == "time_limit_seconds";
  return limit ? "the server's " + shell::SpellAsOption(mention) : SpellAsField(mention);
}

absl::Status Main(std::vector<std::string> words) {
  if (words.size() == 1 && words[0] == "--version") {
    absl::PrintF("roledb-server %s\n", Database::Version());
    return absl::OkStatus();
  }
  Flags flags;
  shell::Arguments arguments(
      "roledb-server", "Serves a roledb database over gRPC",
      "  roledb-server net.db\n  roledb-server net.db --listen 127.0.0.1:7654 --read-only");
  Declare(arguments, flags);
  ASSIGN_OR_RETURN(const bool parsed, arguments.Parse(std::move(words)));
  if (parsed) return Serve(flags);
  absl::PrintF("%s", arguments.Help());
  return absl::OkStatus();
}

}  // namespace
}  // namespace roledb::server

int main(int argc, char** argv) {
  roledb::UseSpelling({roledb::server::SpellForClient});
  const absl::Status status = roledb::server::Main({argv + 1, argv + argc});
  if (status.ok()) return 0;
  absl::FPrintF(stderr, "roledb-server: %s\n", status.message());
  return roledb::shell::IsUsageError(status) ? 2 : 1;
}
