// The operations of the service, for the layers that treat them all alike.

#ifndef ROLEDB_TOOLS_OPERATIONS_H_
#define ROLEDB_TOOLS_OPERATIONS_H_

// clang-format off
// Those with one reply.
#define ROLEDB_FOR_EACH_CALL(DO) \
  DO(Apply) DO(Backup) DO(Compact) DO(CreateSnapshot) DO(DeleteSnapshots) DO(Distance) \
  DO(History) DO(Ingest) DO(ListNodes) DO(ListSnapshots) DO(Refresh) DO(Stats) DO(Verify)

// Those whose reply comes in parts.
#define ROLEDB_FOR_EACH_STREAM(DO) \
  DO(Classify) DO(Distances) DO(Drift) DO(Embed) DO(Explain) DO(Export) DO(Matrix) DO(Nearest) \
  DO(NearestAll) DO(Roles)
// clang-format on

#endif  // ROLEDB_TOOLS_OPERATIONS_H_
