// The operations that only read. Each runs inside Session::Read.
#ifndef ROLEDB_ENGINE_QUERY_QUERIES_H_
#define ROLEDB_ENGINE_QUERY_QUERIES_H_

#include "engine/options.h"
#include "engine/store/session.h"
#include "roledb/v1/analysis.pb.h"
#include "roledb/v1/drift.pb.h"
#include "roledb/v1/ingest.pb.h"
#include "roledb/v1/query.pb.h"

namespace roledb {

absl::Status Answer(Session& session, const v1::DistanceRequest& request, Work& work,
                    v1::DistanceReply& reply);
absl::Status Answer(Session& session, const v1::DistancesRequest& request, Work& work,
                    const Sink<v1::DistancesReply>& sink);
absl::Status Answer(Session& session, const v1::NearestRequest& request, Work& work,
                    const Sink<v1::NearestReply>& sink);
absl::Status Answer(Session& session, const v1::NearestAllRequest& request, Work& work,
                    const Sink<v1::NearestAllReply>& sink);
absl::Status Answer(Session& session, const v1::MatrixRequest& request, Work& work,
                    const Sink<v1::MatrixReply>& sink);
absl::Status Answer(Session& session, const v1::ListNodesRequest& request, Work& work,
                    v1::ListNodesReply& reply);

absl::Status Answer(Session& session, const v1::ExportRequest& request, Work& work,
                    const Sink<v1::ExportReply>& sink);

absl::Status Answer(Session& session, const v1::ExplainRequest& request, Work& work,
                    const Sink<v1::ExplainReply>& sink);
absl::Status Answer(Session& session, const v1::ClassifyRequest& request, Work& work,
                    const Sink<v1::ClassifyReply>& sink);

absl::Status Answer(Session& session, const v1::DriftRequest& request, Work& work,
                    const Sink<v1::DriftReply>& sink);
absl::Status Answer(Session& session, const v1::HistoryRequest& request, Work& work,
                    v1::HistoryReply& reply);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_QUERIES_H_
