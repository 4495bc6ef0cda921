#include "absl/time/clock.h"
#include "engine/base/errors.h"
#include "engine/base/text.h"
#include "engine/operations/operations.h"
#include "engine/session/history/alert_log.h"
#include "engine/session/history/consumers.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::AcknowledgeAlertsRequest& request, Work& work,
                     v1::AcknowledgeAlertsReply& /*reply*/) {
  return sessions.Write(work, [&](Session& session) -> absl::Status {
    ASSIGN_OR_RETURN(std::optional<stored::Consumer> consumer,
                     ReadConsumer(session, request.consumer()));
    if (!consumer) {
      return UnknownName(absl::StrCat("no consumer ", Quoted(request.consumer()), " in ",
                                      session.name(), Spelled(" ({Health} lists them)")));
    }
    if (request.forget()) return DeleteConsumer(session, request.consumer());
    ASSIGN_OR_RETURN(const int64_t end, EndOfAlertLog(session));
    if (request.sequence() < 0 || request.sequence() > end) {
      return absl::InvalidArgumentError(
          absl::StrCat(Spelled("{sequence}: the log of alerts runs from 0 to "), end));
    }
    if (request.report() != consumer->report())
      consumer->set_cursor_before_report(consumer->cursor());
    consumer->set_report(request.report());
    consumer->set_cursor(std::max(consumer->cursor(), request.sequence()));
    consumer->set_delivered(absl::ToUnixMicros(absl::Now()));
    return WriteConsumer(session, request.consumer(), *consumer);
  });
}

}  // namespace roledb
