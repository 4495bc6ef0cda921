#include "engine/session/session.h"

#include "engine/base/text.h"
#include "engine/session/tables/cell_reader.h"
#include "engine/session/upkeep/migration.h"
#include "engine/session/views/kinds.h"
#include "engine/session/views/load.h"
#include "engine/session/views/stored_labels.h"
#include "storage/copy.h"

namespace roledb {
namespace {

constexpr size_t kLazyLabelBytes = 256 << 20;

}  // namespace

storage::KeepWaiting UntilCancelled(Work& work) {
  return [&work, polls = 0]() mutable {
    if (++polls == 3000) work.Note("waiting for another writer to commit");
    return work.Check();
  };
}

absl::StatusOr<std::unique_ptr<Session>> Session::Open(const storage::Location& location,
                                                       storage::Access access) {
  ASSIGN_OR_RETURN(auto file, storage::File::Open(location, access, CurrentMigrations()));
  return std::make_unique<Session>(std::move(file));
}

Session::Session(std::unique_ptr<storage::File> file)
    : file_(std::move(file)), cells_(std::make_unique<CellReader>(file_->sql())) {}

Session::~Session() = default;

absl::Status Session::Read(Body body) {
  ROLEDB_ASSERT(!file_->InTransaction());
  return file_->Read([&] { return Start(body); });
}

absl::Status Session::Write(Work& work, Body body) {
  ROLEDB_ASSERT(!file_->InTransaction());
  absl::Status status = file_->Write(UntilCancelled(work), [&]() -> absl::Status {
    if (!has_sound_keys_) RETURN_IF_ERROR(storage::CheckTextKeys(sql()));
    has_sound_keys_ = true;
    return Start(body);
  });
  // What it has read may be of a commit that was undone.
  if (!status.ok()) {
    Notice({.revision = -1});
    version_read_.reset();
    ForgetPages();
  }
  if (const int64_t bytes = file_->held_log_bytes(); bytes > 0) {
    work.Note(
        absl::StrCat(name(), "-wal has grown to ", HumanBytes(static_cast<double>(bytes)),
                     ", and cannot shrink until a long read in another call or program ends"));
  }
  return status;
}

// Reading the settings takes as long as a small query, so a reader does it only after a commit.
absl::Status Session::CatchUp() {
  std::optional<int64_t> version;
  if (!file_->InWrite()) {
    ASSIGN_OR_RETURN(version, file_->DataVersion());
    if (version && version == version_read_) return absl::OkStatus();
  }
  version_read_.reset();
  ASSIGN_OR_RETURN(Meta meta, storage::ReadMeta(sql()));
  Notice(std::move(meta));
  cells_->Reconsider();
  version_read_ = version;
  return absl::OkStatus();
}

absl::Status Session::Start(Body body) {
  RETURN_IF_ERROR(CatchUp());
  // A query that compared with another database may have left that one's kinds behind.
  if (whole_ != nullptr && !SchemeFits(whole_->labels.scheme(), meta_)) whole_.reset();
  if (derived_.graph != nullptr && !SchemeFits(derived_.graph->labels.scheme(), meta_))
    derived_ = {};
  if (graph_ != nullptr && !SchemeFits(*graph_->scheme(), meta_)) ForgetPages();
  if (labels_ != nullptr && labels_->bytes() > kLazyLabelBytes) labels_.reset();
  absl::Status status = body();
  // A node that could not be read counts as absent, so that error is the cause of any other.
  if (graph_ != nullptr && !graph_->status().ok()) status = graph_->status();
  // Readers of pages keep their first error, which may have been a passing one.
  if (!status.ok() && !(absl::IsNotFound(status) || absl::IsInvalidArgument(status))) ForgetPages();
  return status;
}

void Session::Notice(Meta meta) {
  if (meta == meta_) return;
  whole_.reset();
  derived_ = {};
  labels_.reset();
  if (meta.folds != meta_.folds || meta.scheme_digest != meta_.scheme_digest ||
      meta.directed != meta_.directed) {
    graph_.reset();
  }
  meta_ = std::move(meta);
}

void Session::ForgetPages() {
  labels_.reset();
  graph_.reset();
}

StoredCells& Session::stored_cells() { return cells(); }

absl::StatusOr<StoredGraph*> Session::graph() {
  ROLEDB_ASSERT(file_->InTransaction());
  if (graph_ == nullptr) {
    ASSIGN_OR_RETURN(std::shared_ptr<ChannelScheme> scheme, LoadScheme(sql(), meta_));
    graph_ = std::make_unique<StoredGraph>(sql(), meta_, std::move(scheme));
  }
  RETURN_IF_ERROR(graph_->Follow(meta_));
  return graph_.get();
}

absl::StatusOr<StoredLabels*> Session::Labels(Work& work) {
  ASSIGN_OR_RETURN(StoredGraph * present, graph());
  if (labels_ == nullptr) {
    ASSIGN_OR_RETURN(LabelLevels levels, RelabelInMemory(sql(), meta_, present->links(), work));
    labels_ = std::make_unique<StoredLabels>(sql(), *present, std::move(levels));
  }
  return labels_.get();
}

absl::StatusOr<LabeledGraph*> Session::Whole(Work& work) {
  ASSIGN_OR_RETURN(whole_, TakeWhole(work));
  return whole_.get();
}

absl::StatusOr<std::unique_ptr<LabeledGraph>> Session::TakeWhole(Work& work) {
  ROLEDB_ASSERT(file_->InTransaction());
  if (whole_ != nullptr) return std::move(whole_);
  ASSIGN_OR_RETURN(const StoredLabels* held, Labels(work));
  ASSIGN_OR_RETURN(Graph present, LoadGraph(*this));
  auto whole = std::make_unique<LabeledGraph>(std::move(present), held->current().summary.next_key);
  RETURN_IF_ERROR(LoadLabels(sql(), meta_, graph_->links(), held->current(), *whole));
  return whole;
}

absl::Status Session::Publish(const Meta& meta) {
  ROLEDB_ASSERT(file_->InWrite());
  if (graph_ != nullptr) RETURN_IF_ERROR(graph_->status());
  // Until its first commit, a file holds no settings at all.
  if (meta != meta_)
    RETURN_IF_ERROR(storage::WriteMeta(sql(), meta, meta_.revision > 0 ? &meta_ : nullptr));
  Notice(meta);
  return absl::OkStatus();
}

absl::StatusOr<int64_t> Session::WriteCopy(const std::string& path, bool overwrite, Work& work) {
  ROLEDB_ASSERT(file_->InTransaction());
  return storage::WriteCopy(sql(), file_->path(), path, overwrite, [&] { return work.Check(); });
}

}  // namespace roledb
