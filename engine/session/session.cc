#include "engine/session/session.h"

#include "engine/base/text.h"
#include "engine/labels/label_codec.h"
#include "engine/session/kinds.h"
#include "engine/session/load.h"
#include "storage/copy.h"
#include "storage/label_rows.h"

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

absl::Status Session::Read(Body body) {
  ROLEDB_ASSERT(!file_->InTransaction());
  return file_->Read([&] { return Start(body); });
}

absl::Status Session::Write(Work& work, Body body) {
  ROLEDB_ASSERT(!file_->InTransaction());
  absl::Status status = file_->Write(UntilCancelled(work), [&] { return Start(body); });
  if (!status.ok()) whole_.reset();
  if (const int64_t bytes = file_->held_log_bytes(); bytes > 0) {
    work.Note(
        absl::StrCat(name(), "-wal has grown to ", HumanBytes(static_cast<double>(bytes)),
                     ", and cannot shrink until a long read in another call or program ends"));
  }
  return status;
}

absl::Status Session::Start(Body body) {
  ASSIGN_OR_RETURN(storage::Meta meta, storage::ReadMeta(sql()));
  if (meta != meta_) {
    whole_.reset();
    derived_ = {};
  }
  // The same number of kinds may be another database's, and not those that a commit has added.
  if (meta.scheme_digest != meta_.scheme_digest) lazy_labels_.reset();
  meta_ = std::move(meta);
  cells_.Reconsider();
  // A query that compared with another database may have left that one's kinds behind.
  if (whole_ != nullptr && !SchemeFits(whole_->labels.scheme(), meta_)) whole_.reset();
  if (derived_.graph != nullptr && !SchemeFits(derived_.graph->labels.scheme(), meta_))
    derived_ = {};
  // Labels never change and their keys are never reused, so only size limits this cache.
  if (lazy_labels_ != nullptr &&
      (!SchemeFits(lazy_labels_->scheme(), meta_) ||
       lazy_labels_->limit() * sizeof(Label) + lazy_children_ * sizeof(Child) > kLazyLabelBytes)) {
    lazy_labels_.reset();
  }
  return body();
}

absl::StatusOr<LabelStore*> Session::LazyLabels() {
  ROLEDB_ASSERT(file_->InTransaction());
  if (lazy_labels_ == nullptr) {
    lazy_children_ = 0;
    ASSIGN_OR_RETURN(std::shared_ptr<ChannelScheme> scheme, LoadScheme(sql(), meta_));
    lazy_labels_ = std::make_unique<LabelStore>(std::move(scheme), 1,
                                                [this](LabelId id) { return LoadLabel(id); });
  }
  return lazy_labels_.get();
}

absl::StatusOr<Label> Session::LoadLabel(LabelId id) {
  LabelStore& labels = *lazy_labels_;
  const int64_t key = labels[id].key;
  std::optional<Label> label;
  RETURN_IF_ERROR(storage::ReadLabel(sql(), key, [&](const storage::LabelRow& row) {
    label = DecodeLabel({row.id, row.level, row.mass, row.definition}, labels,
                        [&](int64_t child, Mass mass) {
                          return labels.Refer(child, static_cast<int>(row.level) - 1, mass);
                        });
    return absl::OkStatus();
  }));
  if (!label || label->mass != labels[id].mass || label->level != labels[id].level) {
    return sql().Damaged(absl::StrCat("label ", key, " is not valid"));
  }
  lazy_children_ += label->children.size();
  return *std::move(label);
}

absl::StatusOr<LabeledGraph*> Session::Whole() {
  ASSIGN_OR_RETURN(whole_, TakeWhole());
  return whole_.get();
}

absl::StatusOr<std::unique_ptr<LabeledGraph>> Session::TakeWhole() {
  ROLEDB_ASSERT(file_->InTransaction());
  if (whole_ != nullptr) return std::move(whole_);
  ASSIGN_OR_RETURN(std::unique_ptr<LabeledGraph> loaded, LoadGraph(sql(), meta_));
  RETURN_IF_ERROR(LoadRemovals(sql(), meta_, *loaded));
  RETURN_IF_ERROR(LoadKindRules(sql(), meta_, loaded->kind_rules));
  RETURN_IF_ERROR(LoadLabels(sql(), meta_, *loaded));
  return loaded;
}

LabeledGraph& Session::StartWith(std::shared_ptr<ChannelScheme> scheme) {
  ROLEDB_ASSERT(file_->InWrite() && meta_.revision == 0);
  whole_ = std::make_unique<LabeledGraph>(Graph(std::move(scheme)), meta_.next_label);
  return *whole_;
}

absl::Status Session::Publish(const storage::Meta& meta, std::unique_ptr<LabeledGraph> whole) {
  ROLEDB_ASSERT(file_->InWrite());
  if (meta != meta_) RETURN_IF_ERROR(storage::WriteMeta(sql(), meta));
  meta_ = meta;
  whole_ = std::move(whole);
  derived_ = {};
  return absl::OkStatus();
}

absl::StatusOr<int64_t> Session::WriteCopy(const std::string& path, bool overwrite, Work& work) {
  ROLEDB_ASSERT(file_->InTransaction());
  return storage::WriteCopy(sql(), file_->path(), path, overwrite, [&] { return work.Check(); });
}

}  // namespace roledb
