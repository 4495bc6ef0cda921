#include "tools/explorer/site.h"

#include <google/protobuf/struct.pb.h>
#include <httplib.h>

#include <map>
#include <thread>

#include "engine/base/status.h"
#include "engine/base/text.h"
#include "tools/explorer/auth.h"
#include "tools/explorer/queries.h"
#include "tools/report/json.h"

namespace roledb::explorer {
namespace {

using Request = httplib::Request;
using Response = httplib::Response;

// By name, the files of page/.
const std::map<std::string, absl::string_view>& PageFiles() {
  static const auto& files = *new std::map<std::string, absl::string_view>{
#include "page_files.inc"
  };
  return files;
}

httplib::Headers SafetyHeaders() {
  return {{"Content-Security-Policy",
           "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
           "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
           "require-trusted-types-for 'script'"},
          {"Cache-Control", "no-store"},
          {"Cross-Origin-Opener-Policy", "same-origin"},
          {"Cross-Origin-Resource-Policy", "same-origin"},
          {"Referrer-Policy", "same-origin"},
          {"X-Content-Type-Options", "nosniff"}};
}

// With the charset the library does not compress it, which would take longer than any query.
constexpr const char* kJson = "application/json; charset=utf-8";

class JsonObject {
 public:
  JsonObject& Text(const std::string& name, absl::string_view text) {
    (*fields_.mutable_fields())[name].set_string_value(IsUtf8(text) ? std::string(text)
                                                                    : Printable(text));
    return *this;
  }
  JsonObject& Number(const std::string& name, double number) {
    (*fields_.mutable_fields())[name].set_number_value(std::isfinite(number) ? number : 0);
    return *this;
  }
  void Send(Response& response, int status = 200) const {
    response.status = status;
    response.set_content(report::ToJson(fields_), kJson);
  }

 private:
  google::protobuf::Struct fields_;
};

int HttpStatusOf(absl::StatusCode code) {
  switch (code) {
    case absl::StatusCode::kInvalidArgument:
    case absl::StatusCode::kFailedPrecondition:
    case absl::StatusCode::kOutOfRange:
      return 400;
    case absl::StatusCode::kPermissionDenied:
      return 403;
    case absl::StatusCode::kNotFound:
    case absl::StatusCode::kUnimplemented:
      return 404;
    case absl::StatusCode::kAborted:
    case absl::StatusCode::kCancelled:
      return 409;
    case absl::StatusCode::kResourceExhausted:
      return 422;
    case absl::StatusCode::kUnavailable:
      return 503;
    case absl::StatusCode::kDeadlineExceeded:
      return 504;
    default:
      return 500;
  }
}

class HttpSite : public Site {
 public:
  HttpSite(Database& database, CallLimits limits)
      : database_(database), calls_(std::move(limits)) {}
  HttpSite(const HttpSite&) = delete;
  HttpSite& operator=(const HttpSite&) = delete;
  ~HttpSite() override {
    calls_.CancelAll();
    server_.stop();
    if (listener_.joinable()) listener_.join();
  }

  absl::Status Listen(int port) {
    ASSIGN_OR_RETURN(std::string token, NewSecret());
    ASSIGN_OR_RETURN(std::string ticket, NewSecret());
    // The library's own options would let a second program share the port.
    server_.set_socket_options([](int socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
    });
    const int bound = port == 0 ? server_.bind_to_any_port("127.0.0.1")
                      : server_.bind_to_port("127.0.0.1", port) ? port
                                                                : -1;
    if (bound < 0) {
      return absl::UnavailableError(
          absl::StrCat("cannot listen on 127.0.0.1:", port, " (give another --port, or none)"));
    }
    auth_ = std::make_unique<Authenticator>(bound, std::move(token), std::move(ticket));
    server_.new_task_queue = [] { return new httplib::ThreadPool(4 * Calls::kMostAtOnce); };
    // What a refused request leaves unread must not pass for the next one.
    server_.set_keep_alive_max_count(1);
    server_.set_keep_alive_timeout(2);
    server_.set_read_timeout(5);
    server_.set_default_headers(SafetyHeaders());
    Route();
    listener_ = std::thread([this] {
      server_.listen_after_bind();
      ended_ = true;
    });
    // Before that, stop() would do nothing.
    while (!server_.is_running() && !ended_) std::this_thread::yield();
    return ended_ ? absl::UnavailableError("cannot accept connections") : absl::OkStatus();
  }

  std::string Address() const override { return auth_->Origin() + "/?token=" + auth_->token(); }
  std::string AddressForOneVisit() const override {
    return auth_->Origin() + "/start?ticket=" + auth_->ticket();
  }

 private:
  void Route() {
    server_.set_pre_routing_handler([this](const Request& request, Response& response) {
      // The page's scripts and styles are the same for every database.
      const bool open = request.path.starts_with("/page/") || request.path == "/start";
      const std::optional<Authenticator::Refusal> refusal =
          auth_->Check(request, !open || request.method != "GET");
      if (!refusal) return httplib::Server::HandlerResponse::Unhandled;
      JsonObject().Text("message", refusal->message).Send(response, refusal->status);
      return httplib::Server::HandlerResponse::Handled;
    });
    server_.Get("/", [](const Request&, Response& response) { SendFile("index.html", response); });
    server_.Get(
        R"(/page/([a-z_]{1,40}\.(css|js|svg)))",
        [](const Request& request, Response& response) { SendFile(request.matches[1], response); });
    server_.Get("/start", [this](const Request& request, Response& response) {
      if (auth_->Redeem(request.get_param_value("ticket"))) return response.set_redirect(Address());
      JsonObject()
          .Text("message", "this link works once (open the address that `roledb explore` printed)")
          .Send(response, 403);
    });
    server_.Get("/database", [this](const Request&, Response& response) {
      JsonObject().Text("path", database_.path()).Send(response);
    });
    const auto query = [this](const Request& request, Response& response) {
      Answer(request, response);
    };
    server_.Get(R"(/api/(\w{1,40}))", query).Post(R"(/api/(\w{1,40}))", query);
    server_.Get(R"(/calls/([\w-]{1,64}))", [this](const Request& request, Response& response) {
      const auto [running, progress, note] = calls_.StateOf(request.matches[1]);
      JsonObject state;
      state.Text("state", running ? "running" : "unknown")
          .Text("stage", progress.stage)
          .Text("note", note);
      state.Number("done", progress.done).Number("total", progress.total).Send(response);
    });
    server_.Post(R"(/calls/([\w-]{1,64})/cancel)",
                 [this](const Request& request, Response& response) {
                   calls_.Cancel(request.matches[1]);
                   JsonObject().Send(response);
                 });
  }

  static void SendFile(const std::string& name, Response& response) {
    const auto file = PageFiles().find(name);
    if (file == PageFiles().end())
      return JsonObject().Text("message", "no such file").Send(response, 404);
    const char* type = name.ends_with(".js")    ? "text/javascript; charset=utf-8"
                       : name.ends_with(".css") ? "text/css; charset=utf-8"
                       : name.ends_with(".svg") ? "image/svg+xml"
                                                : "text/html; charset=utf-8";
    response.set_content(file->second.data(), file->second.size(), type);
  }

  void Answer(const Request& request, Response& response) {
    const absl::StatusOr<std::string> reply =
        calls_.Run(request.get_header_value("X-Call"), [&](const CallOptions& options) {
          return AnswerQuery(database_, request.matches[1].str(), request.body, options);
        });
    if (reply.ok()) return response.set_content(*reply, kJson);
    JsonObject()
        .Text("code", absl::StatusCodeToString(reply.status().code()))
        .Text("message", reply.status().message())
        .Send(response, HttpStatusOf(reply.status().code()));
  }

  Database& database_;
  Calls calls_;
  std::unique_ptr<Authenticator> auth_;
  httplib::Server server_;
  std::atomic<bool> ended_ = false;
  std::thread listener_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Site>> Site::Start(Database& database, int port, CallLimits limits) {
  auto site = std::make_unique<HttpSite>(database, std::move(limits));
  RETURN_IF_ERROR(site->Listen(port));
  return site;
}

}  // namespace roledb::explorer
