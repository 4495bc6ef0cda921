#include "engine/input/logs/listing.h"

#include <fnmatch.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/match.h"
#include "engine/input/logs/rotation.h"

namespace roledb {
namespace {

namespace fs = std::filesystem;

// The last part stays as it is: a link that is pointed elsewhere is a rotation.
std::string AbsolutePath(const fs::path& name) {
  std::error_code error;
  const fs::path path = fs::absolute(name, error);
  const fs::path folder = fs::weakly_canonical(path.parent_path(), error);
  return error ? path : folder / path.filename();
}

// The absolute `path`, and each that it leads to in turn. The last may be missing, as it is during
// a rotation.
std::vector<std::string> ChainOfLinks(const std::string& path) {
  constexpr size_t kLongestChain = 40;
  std::vector<std::string> chain = {path};
  for (std::error_code error; chain.size() <= kLongestChain;) {
    const fs::path next = fs::read_symlink(chain.back(), error);
    if (error) break;
    chain.push_back(AbsolutePath(fs::path(chain.back()).parent_path() / next));
  }
  return chain;
}

class Lister {
 public:
  Lister(std::list<Log>& known, ListingOptions options, Intake& intake)
      : known_(known), options_(options), intake_(intake) {
    for (Log& log : known) {
      by_name_[log.position.base()].push_back(&log);
      const std::string& link = log.position.link();
      if (!link.empty() && link != log.position.base()) by_name_[link].push_back(&log);
    }
  }

  absl::Status Add(const std::string& pattern) {
    std::error_code error;
    patterns_.push_back(fs::absolute(pattern, error).lexically_normal());
    const std::vector<std::string> names = ExpandGlob(pattern);
    if (names.empty() && !options_.follow) return absl::NotFoundError("no file matches " + pattern);
    if (names.empty() && options_.notes_missing)
      intake_.Note("waiting for a file that matches " + pattern);
    for (const std::string& name : names) RETURN_IF_ERROR(AddName(name, name == pattern));
    return absl::OkStatus();
  }

  // All names have been looked at by now. So if one is rotated meanwhile, the folders, which are
  // listed here, hold the old file.
  std::vector<FoundFile> Finish() && {
    if (!options_.only_named) AddLogsWhoseNameIsGone();
    for (Named& named : names_) {
      if (!named.logs.empty() && !options_.only_named) AddEarlierFiles(named);
      if (named.live.state.regular) files_.push_back(std::move(named.live));
    }
    AddParkedFilesThatLeftTheirGlob();
    DropRepeats();
    return std::move(files_);
  }

 private:
  // One of the user's names, with what is known about the log that is written under it.
  struct Named {
    FoundFile live;  // Its state is not regular if there is no such file now.
    std::vector<std::string> chain;
    std::vector<Log*> logs;  // Oldest first.
    int64_t since = INT64_MAX;
  };

  struct Folder {
    std::vector<std::string> paths;                       // Sorted.
    absl::flat_hash_map<uint64_t, std::string> by_inode;  // Filled when it is first needed.
  };

  absl::Status AddName(const std::string& name, bool spelled_out) {
    const absl::StatusOr<FileState> state = StateOf(name);
    if (!state.ok() && !(options_.follow && absl::IsNotFound(state.status())))
      return state.status();
    if (!state.ok() && options_.notes_missing) intake_.Note("waiting for " + name);
    const std::string path = AbsolutePath(name);
    // A name that the user spells out is the live one, whatever it looks like.
    const std::string base = options_.follow && spelled_out ? path : BaseOf(path);
    Named named = {{name, path, base, base, state.value_or(FileState()), true, spelled_out},
                   ChainOfLinks(path)};
    std::error_code error;
    const std::string given = fs::absolute(name, error).lexically_normal();
    if (given != named.chain.back()) {
      named.live.link = given;
      named.live.target = named.chain.back();
    }
    // Through a link to a folder, the same name may have led to other bases before.
    for (const std::string& key : {given, path}) {
      const auto found = by_name_.find(key);
      if (found == by_name_.end()) continue;
      for (Log* log : found->second) {
        if (key != path && log->position.base() == path) continue;
        named.logs.push_back(log);
        named.since = std::min(named.since, log->position.since());
      }
      if (given == path) break;
    }
    names_.push_back(std::move(named));
    return absl::OkStatus();
  }

  // Whether the file of a log without a name may be somewhere, and have lines that were not read.
  static bool MayHaveUnreadLines(const Log* log) {
    if (log->reader != nullptr) return false;
    if (!log->searched_for) return true;
    const FileState state = StateOf(log->position.path()).value_or(FileState());
    return state.SameFile(log->Recorded()) &&
           !(log->Unchanged(state) && (log->at_rest || log->position.finished()));
  }

  // A glob gives only the names that are there. But a log may have been renamed with no new file in
  // its place, or have lost its link, as under Kubernetes when a container restarts.
  void AddLogsWhoseNameIsGone() {
    absl::flat_hash_set<const Log*> named;
    for (const Named& one : names_) named.insert(one.logs.begin(), one.logs.end());
    for (Log& log : known_) {
      if (named.contains(&log)) continue;
      const std::string& base = log.position.base();
      const auto covers = [&](const std::string& pattern) {
        return fnmatch(pattern.c_str(), base.c_str(), FNM_PATHNAME | FNM_PERIOD) == 0 ||
               fnmatch(pattern.c_str(), log.position.link().c_str(), FNM_PATHNAME | FNM_PERIOD) ==
                   0;
      };
      if (std::any_of(patterns_.begin(), patterns_.end(), covers) && MayHaveUnreadLines(&log))
        AddEarlierFiles({{base, base}, {base}, {&log}, log.position.since()});
    }
  }

  // An open file would be read to its end wherever it went.
  void AddParkedFilesThatLeftTheirGlob() {
    absl::flat_hash_set<uint64_t> listed;
    for (const FoundFile& file : files_) listed.insert(file.state.inode);
    for (Log& log : known_) {
      if (log.parked == nullptr || listed.contains(log.position.inode())) continue;
      const std::string& base = log.position.base();
      AddEarlierFiles({{base, base}, {base}, {&log}, log.position.since()});
    }
  }

  // Each file keeps its first place.
  void DropRepeats() {
    absl::flat_hash_map<std::pair<uint64_t, uint64_t>, FoundFile*> seen;
    for (FoundFile& file : files_) {
      const auto [entry, fresh] = seen.try_emplace({file.state.device, file.state.inode}, &file);
      if (fresh) continue;
      FoundFile& first = *entry->second;
      // An inode, or a place where a file was last seen, may have gone to another log.
      if (!first.named && MatchRotation(first.path, first.home) == RotationMatch::kNone)
        first = file;
      first.named |= file.named;
      first.spelled_out |= file.spelled_out;
      file.skipped = true;
    }
    std::erase_if(files_, [](const FoundFile& file) { return file.skipped; });
  }

  void AddEarlierFiles(const Named& named) {
    // Of a long line of files, only the last two can still gain lines.
    const auto recent = std::span(named.logs).last(std::min<size_t>(2, named.logs.size()));
    std::vector<std::pair<std::string, std::string>> homes;  // Each with its base.
    const auto add_home = [&](const std::string& home, const std::string& base) {
      if (!home.empty() &&
          std::find(homes.begin(), homes.end(), std::pair(home, base)) == homes.end())
        homes.emplace_back(home, base);
    };
    for (const Log* log : recent) {
      add_home(log->position.target(), log->position.base());
      add_home(log->position.base(), log->position.base());
    }
    for (const std::string& hop : named.chain) add_home(hop, named.live.path);

    // A file that is not open may have been given any name, and is then known by its inode.
    const bool live_is_known = std::any_of(named.logs.begin(), named.logs.end(), [&](Log* log) {
      return log->Recorded().SameFile(named.live.state);
    });
    std::vector<uint64_t> missing;
    for (Log* log : named.logs) {
      if (!live_is_known && log->reader == nullptr && !std::exchange(log->searched_for, true))
        missing.push_back(log->position.inode());
    }
    for (const auto& [home, base] : homes) {
      std::vector<std::string> paths = Neighbours(home, missing);
      // Its name may say nothing, but it has been found before.
      for (const Log* log : recent) {
        const std::string& last_seen = log->position.path();
        if (fs::path(last_seen).parent_path() == fs::path(home).parent_path())
          paths.push_back(last_seen);
      }
      paths.push_back(home);
      SortOldestFirst(paths);
      paths.erase(std::unique(paths.begin(), paths.end()), paths.end());
      for (const std::string& path : paths) AddNeighbour(named, path, home, base);
    }
  }

  // The files beside `home` that have a name that it could be rotated to, or one of the inodes.
  std::vector<std::string> Neighbours(const std::string& home, std::span<const uint64_t> inodes) {
    const auto [entry, fresh] = folders_.try_emplace(fs::path(home).parent_path());
    auto& [folder, by_inode] = entry->second;
    if (fresh) {
      std::error_code error;
      for (fs::directory_iterator file(entry->first, error), end; !error && file != end;
           file.increment(error))
        folder.push_back(file->path());
      std::sort(folder.begin(), folder.end());
    }
    if (!inodes.empty() && by_inode.empty()) {
      for (const std::string& path : folder)
        by_inode.try_emplace(StateOf(path).value_or(FileState()).inode, path);
    }
    std::vector<std::string> paths;
    for (const uint64_t inode : inodes) {
      if (const auto found = by_inode.find(inode); found != by_inode.end())
        paths.push_back(found->second);
    }
    const absl::string_view stem = StemOf(home);
    for (auto path = std::lower_bound(folder.begin(), folder.end(), stem);
         path != folder.end() && absl::StartsWith(*path, stem); ++path) {
      if (MatchRotation(*path, home) != RotationMatch::kNone) paths.push_back(*path);
    }
    return paths;
  }

  void AddNeighbour(const Named& named, const std::string& path, const std::string& home,
                    const std::string& base) {
    // What is at these now is the live file, or will be at the next scan.
    if (std::find(named.chain.begin(), named.chain.end(), path) != named.chain.end()) return;
    const absl::StatusOr<FileState> state = StateOf(path);
    if (!state.ok() || !state->regular || state->LastWrite() < named.since) return;
    const fs::path place = path;
    const bool beside = place.parent_path() == fs::path(named.live.path).parent_path();
    files_.push_back({beside ? fs::path(named.live.name).replace_filename(place.filename()) : place,
                      path, base, home, *state});
  }

  std::list<Log>& known_;
  const ListingOptions options_;
  Intake& intake_;
  // By their bases, and by the links that they were named through.
  absl::flat_hash_map<std::string, std::vector<Log*>> by_name_;
  std::map<fs::path, Folder> folders_;  // Each is listed once.
  std::vector<std::string> patterns_;   // Made absolute.
  std::vector<Named> names_;
  std::vector<FoundFile> files_;
};

}  // namespace

absl::StatusOr<std::vector<FoundFile>> ListLogFiles(std::span<const std::string> patterns,
                                                    std::list<Log>& known, ListingOptions options,
                                                    Intake& intake) {
  Lister lister(known, options, intake);
  for (const std::string& pattern : patterns) RETURN_IF_ERROR(lister.Add(pattern));
  return std::move(lister).Finish();
}

}  // namespace roledb
