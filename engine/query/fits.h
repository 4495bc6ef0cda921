// The operations that read a graph and may then store what they fitted to it.

#ifndef ROLEDB_ENGINE_QUERY_FITS_H_
#define ROLEDB_ENGINE_QUERY_FITS_H_

#include "engine/options.h"
#include "engine/store/sessions.h"
#include "roledb/v1/analysis.pb.h"

namespace roledb {

absl::Status Perform(Sessions& sessions, const v1::EmbedRequest& request, Work& work,
                     const Sink<v1::EmbedReply>& sink);
absl::Status Perform(Sessions& sessions, const v1::RolesRequest& request, Work& work,
                     const Sink<v1::RolesReply>& sink);

}  // namespace roledb

#endif  // ROLEDB_ENGINE_QUERY_FITS_H_
