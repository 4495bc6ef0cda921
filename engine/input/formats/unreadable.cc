#include "engine/input/formats/unreadable.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "engine/input/text/fields.h"
#include "proto/mentions.h"

namespace roledb {
namespace {

struct FileSign {
  std::string_view bytes;
  const char* kind;
  size_t offset = 0;
};

using std::string_view_literals::operator""sv;

constexpr const char* kPickle =
    "a Python pickle (load it there, and pass the graph to roledb.Database.ingest)";
constexpr const char* kCapture =
    "a packet capture (convert it: tshark -r FILE -T fields -E header=y -e frame.time_epoch -e "
    "ip.src -e ip.dst)";
constexpr const char* kRData = "R data (load it there, and use write.csv)";

constexpr std::array kFileSigns = {
    FileSign{"\x04\x22\x4d\x18", "lz4 data (unpack it)"},
    FileSign{"7z\xbc\xaf\x27\x1c", "a 7z archive (unpack it)"},
    FileSign{"Rar!\x1a\x07", "a RAR archive (unpack it)"},
    FileSign{"ustar\0"sv, "a tar archive (unpack it)", 257},
    FileSign{"ustar  \0"sv, "a tar archive (unpack it)", 257},
    FileSign{"PK\x03\x04", "a zip archive inside another (unpack it)"},
    FileSign{"\x1f\x8b\x08", "gzip data that is packed again (unpack it)"},
    FileSign{"SQLite format 3", "an SQLite database (the database comes first, then the files)"},
    FileSign{"PAR1\x15", "a Parquet file (convert it: pandas.read_parquet(FILE).to_csv(OUT))"},
    FileSign{"ARROW1\0"sv, "an Arrow file (convert it: pandas.read_feather(FILE).to_csv(OUT))"},
    FileSign{"Obj\x01", "an Avro file (convert it to CSV or JSON)"},
    FileSign{"\x93NUMPY",
             "a NumPy array (convert it: numpy.savetxt(OUT, numpy.load(FILE), fmt='%s'))"},
    FileSign{"\x89HDF\r\n", "an HDF5 file (write its edges as CSV)"},
    FileSign{"MATLAB 5.0 MAT-file", "a MATLAB file (convert it with scipy.io.loadmat and mmwrite)"},
    FileSign{"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
             "an old Excel spreadsheet, or one with a password (save it as plain xlsx or CSV)"},
    FileSign{"\x80\x02\x63", kPickle},
    FileSign{"\x80\x03\x63", kPickle},
    FileSign{"\x80\x04\x95", kPickle},
    FileSign{"\x80\x05\x95", kPickle},
    FileSign{"X\n\0\0\0"sv, kRData},
    FileSign{"RDX2\nX\n", kRData},
    FileSign{"RDX3\nX\n", kRData},
    FileSign{"\xe2\x9b\xbe gt", "a graph-tool file (save the graph as GraphML)"},
    FileSign{"\xd4\xc3\xb2\xa1", kCapture},
    FileSign{"\xa1\xb2\xc3\xd4", kCapture},
    FileSign{"\x4d\x3c\xb2\xa1", kCapture},
    FileSign{"\n\r\r\n\x1c\0"sv, kCapture},
    FileSign{"\x4d\x3c\x2b\x1a", kCapture, 8},
    FileSign{"\x0c\xa5\x01\0"sv, "an nfdump file (convert it: nfdump -r FILE -o csv)"},
    FileSign{"\x0c\xa5\x02\0"sv, "an nfdump file (convert it: nfdump -r FILE -o csv)"},
    FileSign{"ElfFile\0"sv,
             "a Windows event log (convert it to JSON, and read that with {preset=windows})"},
    FileSign{"LPKSHHRH", "a systemd journal (convert it: journalctl --file FILE -o short-iso)"},
    FileSign{"%PDF-", "a PDF document (export its table as CSV)"},
    FileSign{"\x89PNG", "a picture (export the graph as GraphML or CSV)"},
    FileSign{"\xff\xd8\xff", "a picture (export the graph as GraphML or CSV)"},
};

// A text that is known by its start. `hint` is quicker to look for than the pattern is to compile.
struct TextSign {
  absl::string_view hint;
  const char* pattern;
  const char* kind;
};

constexpr const char* kRdf =
    "RDF (write its triples as N-Triples, and give {source=1} {target=3} {edge_kind=2})";
constexpr const char* kDot =
    "a Graphviz DOT file (convert it: gv2gml FILE, or NetworkX's read_dot and write_graphml)";

constexpr std::array kTextSigns = {
    TextSign{"git-lfs", R"(^version https://git-lfs\S+ oid )",
             "a Git LFS pointer, not the file itself (fetch that: git lfs pull)"},
    TextSign{
        "graph",
        R"(^(?i)(/\*.*?\*/\s*|//.*?)?(strict\s+)?(di)?graph(\s*"[^"]*"|\s+[^\s{]+)?\s*\{[^}'])",
        kDot},
    TextSign{"nodedef>", "^(?i)nodedef>", "a GDF file (open it in Gephi, and export GEXF)"},
    TextSign{"edgedef>", "^(?i)edgedef>", "a GDF file (open it in Gephi, and export GEXF)"},
    TextSign{"dl", R"(^(?i)dl[\s,]+(n|nr|nc|nm|format)\s*(=|\s\d+[\s,].*\bdata:))",
             "a UCINET DL file (export it as a Pajek network)"},
    TextSign{" data", R"(^(?i)\*(node|tie) data\s)",
             "a VNA file of Netdraw (export it as a Pajek network)"},
    TextSign{"leda.graph", R"(^LEDA\.GRAPH\s)",
             "a LEDA graph (convert it with NetworkX's read_leda and write_graphml)"},
    TextSign{"(tlp", R"(^\(tlp\s)", "a Tulip file (export it as GML)"},
    TextSign{"prefix", R"(^(?i)@?prefix\s+\S*:\s*<)", kRdf},
    TextSign{"@base", R"(^@base\s+<)", kRdf},
    TextSign{"<rdf:rdf", R"(^<.*<rdf:RDF\s|^<rdf:RDF\s)", kRdf},
    TextSign{"\"@context\"", R"(^\[?\s*\{\s*"@context")", kRdf},
    TextSign{"<svg", R"(^(<[?!][^>]*>\s*)*<svg[\s>])",
             "an SVG picture (export the graph as GraphML or CSV)"},
    TextSign{"html", R"(^(?i)(<[?!][^>]*>\s*)*<(!doctype html|html[\s>]))",
             "a web page, not the file itself (download that again, from its raw link)"},
    TextSign{"<event", R"(^(<[?!][^>]*>\s*)*<Events?[\s>].*<System>)",
             "Windows events in XML (convert them to JSON, and read that with {preset=windows})"},
    TextSign{"\\begin{", R"(^\\(documentclass|begin\{))",
             "a LaTeX picture (export the graph as GraphML or CSV)"},
    TextSign{"6<<", "^>>(di)?(graph|sparse)6<<",
             "graph6 or sparse6 (convert it with NetworkX's read_graph6 or read_sparse6)"},
    TextSign{"\xe2\x95", "^\xe2\x95[\x99\x9f]",
             "NetworkX's drawing in text (use its write_graphml)"},
};

// These are read with the right columns or pattern, so a user who names columns is believed.
constexpr std::array kTextSignsUnlessGuided = {
    TextSign{"> <", R"(^(<\w+:[^>\s]*>|_:\S+) <\w+:[^>\s]*> [<"_])",
             "a list of RDF triples (give {source=1} {target=3}, and perhaps {edge_kind=2})"},
    TextSign{
        "sshd",
        R"(^(<\d+>\d? ?)?(\w{3} +\d+ \d\d:\d\d:\d\d\S*|\d{4}-\d\d-\d\dT\S+) .*\bsshd[-\w]*\[\d+\]: )",
        "an sshd log (read it with {preset=sshd})"},
    TextSign{"] \"", R"(^(\S+ ){3,4}\[\d\d/\w{3}/\d{4}:[^]]+\] ")",
             "a web server's access log (read it with {preset=access})"},
    TextSign{
        ": ",
        R"(^(<\d+>\d? ?)?([A-Z][a-z]{2} +\d+ \d\d:\d\d:\d\d\S*|\d{4}-\d\d-\d\dT[\d:.+Z-]+) [\w.-]+ [\w./()-]+(\[\d+\])?: )",
        "a system log (read its logins with {preset=sshd}, a firewall's lines with {format=kv}, or "
        "anything else with {pattern})"},
    TextSign{"date f", "^Date (first seen|flow start) ", "nfdump's table (run it with -o csv)"},
};

bool IsBinary(const TextHead& head) {
  const auto lines = head.sample.lines;
  const auto odd = std::count_if(lines.begin(), lines.end(), [&](const std::string& line) {
    return std::any_of(line.begin(), line.end(), [&](unsigned char c) {
      return (c < '\b' || (c > '\r' && c < '\x1a')) &&
             head.options.delimiter().find(static_cast<char>(c)) == std::string::npos;
    });
  });
  return 2 * odd > std::ssize(lines);
}

// Numbered nodes with their names, a line with only #, and the edges.
bool IsTgf(const TextHead& head) {
  size_t nodes = 0;
  bool named = false;
  for (const std::string& whole : head.sample.lines) {
    const absl::string_view line = absl::StripAsciiWhitespace(whole);
    if (line == "#") return named && nodes > 1;
    if (line.empty()) continue;
    const Cells words = CellsOf(line, kBlanks);
    if (words.empty() || IsComment(line)) return false;
    if (!head.NameEndsWith(".tgf") && words[0] != std::to_string(nodes + 1) &&
        words[0] != std::to_string(nodes)) {
      return false;
    }
    named |= words.size() == 1 || !IsNumber(words[1]) || words[1] == words[0];
    ++nodes;
  }
  return head.NameEndsWith(".tgf") && nodes > 0;
}

// "# node", and then a line for each of its neighbours, perhaps with a weight.
bool IsLgl(const TextHead& head) {
  const auto lines = head.sample.lines;
  const auto heads = std::count_if(lines.begin(), lines.end(), [](const std::string& line) {
    return line.starts_with("# ") && line.find(' ', 2) == std::string::npos;
  });
  if (heads == 0 || !lines[0].starts_with("# ") || head.words.empty()) return false;
  if (head.NameEndsWith(".lgl")) return true;
  const auto comments = std::count_if(lines.begin(), lines.end(), IsComment);
  return heads == comments && heads > std::ssize(head.comments) &&
         std::all_of(head.words.begin(), head.words.end(), [&](const Cells& words) {
           return words.size() == head.words[0].size() &&
                  (words.size() == 1 || (words.size() == 2 && IsNumber(words[1]) && heads > 2));
         });
}

// "node degree", and then a line for each neighbour, with a Python dictionary.
bool IsMultilineAdjacency(const TextHead& head) {
  const auto has_values = [](const Cells& words) {
    return words.size() > 1 && words.back().ends_with('}');
  };
  const auto first = std::find_if(head.words.begin(), head.words.end(), has_values);
  if (first == head.words.end()) return false;
  if (HasNetworkxStamp(head.comments)) return true;
  return first != head.words.begin() && (first - 1)->size() == 2 && IsNumber((first - 1)->back()) &&
         (*first)[1].starts_with('{');
}

bool IsGraph6(const TextHead& head) {
  const auto coded = [](const Cells& words) {
    return words.size() == 1 && words[0].size() > 1 &&
           std::all_of(words[0].begin() + 1, words[0].end(),
                       [](char c) { return c >= '?' && c <= '~'; });
  };
  return (head.NameEndsWith(".g6") || head.NameEndsWith(".s6")) &&
         std::all_of(head.words.begin(), head.words.end(), coded);
}

std::string FindSign(const TextHead& head, absl::string_view lower,
                     std::span<const TextSign> signs) {
  for (const TextSign& sign : signs) {
    if (absl::StrContains(lower, sign.hint) && head.Matches(sign.pattern))
      return Spelled(sign.kind);
  }
  return "";
}

}  // namespace

std::string UnreadableKind(absl::string_view head) {
  for (const FileSign& signature : kFileSigns) {
    if (absl::StartsWith(absl::ClippedSubstr(head, signature.offset),
                         {signature.bytes.data(), signature.bytes.size()})) {
      return Spelled(signature.kind);
    }
  }
  return "";
}

std::string UnreadableText(const TextHead& head) {
  if (IsBinary(head))
    return Spelled(
        "binary data (convert it to CSV; if it is text, give {encoding} or {delimiter})");
  const std::string lower = absl::AsciiStrToLower(head.text);
  if (std::string kind = FindSign(head, lower, kTextSigns); !kind.empty()) return kind;
  if (head.guided) return "";
  if (IsTgf(head))
    return Spelled(
        "a TGF file (open it in yEd and save GraphML, or {skip} the lines down to its #)");
  if (IsLgl(head)) return "an LGL file (convert it with igraph's Read_Lgl and write_graphml)";
  if (IsMultilineAdjacency(head))
    return "a multiline adjacency list (convert it with NetworkX's read_multiline_adjlist)";
  if (IsGraph6(head))
    return "graph6 or sparse6 (convert it with NetworkX's read_graph6 or read_sparse6)";
  return FindSign(head, lower, kTextSignsUnlessGuided);
}

}  // namespace roledb
