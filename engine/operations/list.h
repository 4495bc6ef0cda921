// The one list of operations. Database's methods, the server's handlers and Python's `call` are all
// made from it, and tests hold it against service.proto and the shell.
//
// CALL has one reply, and STREAM one that comes in parts. The second argument is what its Perform
// takes: a Session that is inside one read, or the Sessions, to run its own transactions.
#ifndef ROLEDB_ENGINE_OPERATIONS_LIST_H_
#define ROLEDB_ENGINE_OPERATIONS_LIST_H_

// clang-format off
#define ROLEDB_SERVICE_OPERATIONS(CALL, STREAM) \
  CALL(Apply, Sessions) \
  CALL(Ingest, Sessions) \
  STREAM(Export, Session) \
  CALL(Distance, Session) \
  STREAM(Distances, Session) \
  STREAM(Nearest, Session) \
  STREAM(NearestAll, Session) \
  STREAM(Matrix, Session) \
  CALL(ListNodes, Session) \
  STREAM(NodeNames, Session) \
  STREAM(Embed, Sessions) \
  STREAM(Inventory, Sessions) \
  STREAM(CheckFlows, Session) \
  STREAM(Roles, Sessions) \
  STREAM(Explain, Session) \
  STREAM(Classify, Session) \
  CALL(CreateSnapshot, Sessions) \
  CALL(ListSnapshots, Session) \
  CALL(DeleteSnapshots, Sessions) \
  STREAM(Drift, Session) \
  CALL(History, Session) \
  STREAM(Neighbours, Session) \
  STREAM(Alerts, Sessions) \
  STREAM(ExplainAlert, Session) \
  STREAM(FollowAlerts, Sessions) \
  CALL(AcknowledgeAlerts, Sessions) \
  CALL(Health, Sessions) \
  CALL(SetAlertPolicy, Sessions) \
  CALL(Refresh, Sessions) \
  CALL(Stats, Session) \
  CALL(Verify, Sessions) \
  CALL(Compact, Sessions) \
  CALL(Backup, Session)

// With those of blocks.proto, which the service leaves out. ComputeBlock needs no database.
#define ROLEDB_ALL_OPERATIONS(CALL, STREAM) \
  ROLEDB_SERVICE_OPERATIONS(CALL, STREAM) \
  STREAM(PlanBlocks, Session) \
  CALL(StoreBlock, Sessions)
// clang-format on

#endif  // ROLEDB_ENGINE_OPERATIONS_LIST_H_
