#include "engine/input/formats/registry.h"

#include <map>

#include "engine/input/reader.h"
#include "tests/support/fixtures.h"

namespace roledb::test {
namespace {

TEST_CASE(
    "formats: each has one way to be read, and a sample that is recognised and read as one edge") {
  const std::map<v1::Format, std::string> samples = {
      {v1::FORMAT_EDGES, "1 2\n"},
      {v1::FORMAT_CSV, "source,target\n1,2\n"},
      {v1::FORMAT_TSV, "source\ttarget\n1\t2\n"},
      {v1::FORMAT_JSONL, R"({"source": 1, "target": 2})"},
      {v1::FORMAT_ZEEK, "#separator \\x09\n#fields\tid.orig_h\tid.resp_h\n1\t2\n"},
      {v1::FORMAT_PATTERN, "from 1 to 2\n"},
      {v1::FORMAT_PROTOBUF, {6, '\n', 1, '1', 0x12, 1, '2'}},
      {v1::FORMAT_MTX, "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"},
      {v1::FORMAT_PAJEK, "*Vertices 2\n*Edges\n1 2\n"},
      {v1::FORMAT_GML, "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]"},
      {v1::FORMAT_GEXF, R"(<gexf><graph><nodes><node id="1"/><node id="2"/></nodes>)"
                        R"(<edges><edge source="1" target="2"/></edges></graph></gexf>)"},
      {v1::FORMAT_JSON, "[[1, 2]]"},
      {v1::FORMAT_ADJLIST, "#\n# GMT Thu Jan  1 00:00:00 1970\n#\n1 2\n2\n"},
      {v1::FORMAT_MATRIX, "0 1 0\n1 0 0\n0 0 0\n"},
      {v1::FORMAT_METIS, "2 1\n2\n1\n"},
      {v1::FORMAT_DIMACS, "p edge 2 1\ne 1 2\n"},
      {v1::FORMAT_KV, "src=1 dst=2\n"},
      {v1::FORMAT_SIF, "1 pp 2\n"},
      {v1::FORMAT_GRAPHML, R"(<graphml><graph><node id="1"/><node id="2"/>)"
                           R"(<edge source="1" target="2"/></graph></graphml>)"}};
  CHECK(FindFormat(v1::FORMAT_UNSPECIFIED) == nullptr);
  for (int i = 1; i < v1::Format_descriptor()->value_count(); ++i) {
    const auto id = static_cast<v1::Format>(v1::Format_descriptor()->value(i)->number());
    INFO(v1::Format_Name(id));
    const Format* format = FindFormat(id);
    REQUIRE(format != nullptr);
    CHECK((format->parse_records != nullptr) + (format->parse_lines != nullptr) +
              (format->read_document != nullptr) ==
          1);

    v1::IngestRequest request;
    request.set_dry_run(true);
    if (id == v1::FORMAT_PATTERN)
      request.mutable_input()->set_pattern(R"(from (?P<source>\d) to (?P<target>\d))");
    const CallOptions options;
    Work work(options);
    v1::IngestReply reply;
    Intake intake(request, work, reply);
    REQUIRE(samples.contains(id));
    const auto reader =
        Must(Reader::Open(std::make_unique<RawBytes>(samples.at(id)), "sample", intake));
    REQUIRE(Must(reader->Pump("log", SIZE_MAX)) == Reader::State::kBusy);
    REQUIRE(Must(reader->Pump("log", SIZE_MAX)) == Reader::State::kEnded);
    CHECK(reply.sources(0).format() == id);
    REQUIRE(reply.preview_size() == 1);
    CHECK(reply.preview(0).source() + "-" + reply.preview(0).target() == "1-2");
  }
}

}  // namespace
}  // namespace roledb::test
