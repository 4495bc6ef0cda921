doctest_dep = dependency('doctest', required: false)
if not doctest_dep.found()
  cpp.has_header('doctest/doctest.h', required: true)
endif

test_base = static_library(
  'test_base',
  ['main.cc', 'support/reference.cc'],
  include_directories: root_include,
  dependencies: [doctest_dep, absl_dep],
  override_options: ['werror=false', 'optimization=2'],
)
unit_tests = executable(
  'roledb_tests',
  files(
    'engine/analysis/drift/drift_test.cc',
    'engine/analysis/roles/classification_test.cc',
    'engine/analysis/roles/peers_test.cc',
    'engine/base/assert_test.cc',
    'engine/base/long_work_test.cc',
    'engine/base/weight_test.cc',
    'engine/database_test.cc',
    'engine/distance/nearest_test.cc',
    'engine/distance/sketch_test.cc',
    'engine/distance/solvers/kernel_test.cc',
    'engine/graph/calendar_test.cc',
    'engine/graph/event_clock_test.cc',
    'engine/graph/history_test.cc',
    'engine/input/formats/registry_test.cc',
    'engine/input/logs/log_set_test.cc',
    'engine/input/logs/recipe_test.cc',
    'engine/input/text/fast_paths_test.cc',
    'engine/labels/holder_index_test.cc',
    'engine/labels/refinement_test.cc',
    'engine/labels/stable_depth_test.cc',
    'engine/model_test.cc',
    'engine/operations/ingest/ingest_test.cc',
    'engine/operations/list_test.cc',
    'engine/paper_test.cc',
    'engine/period_model_test.cc',
    'engine/property_test.cc',
    'engine/session/commit/relabel_test.cc',
    'engine/session/concurrency_test.cc',
    'engine/session/tables/refresh_test.cc',
    'engine/session/upkeep/damage_test.cc',
    'engine/session/upkeep/migration_test.cc',
    'engine/session/views/view_pair_test.cc',
    'engine/timed_model_test.cc',
    'engine/typed_model_test.cc',
    'proto/mentions_test.cc',
    'storage/descriptor_test.cc',
    'storage/fault_test.cc',
    'storage/fork_test.cc',
    'storage/rows/packed_row_test.cc',
    'tools/server/remote_access_test.cc',
    'support/fault_vfs.cc',
    'support/fixtures.cc',
  ),
  remote_access_source,
  spelling_source,
  files('../tools/python/spelling.cc'),
  dependencies: [engine_dep, doctest_dep],
  link_with: test_base,
  # No code refers to the service's descriptor by name.
  link_whole: proto_lib,
  cpp_args: [
    '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
    '-DROLEDB_TESTS_FOLDER="@0@"'.format(meson.current_source_dir()),
  ],
  # The tests are many and their time is spent in the engine, so they are built for a quick build.
  override_options: as_one_unit + ['werror=false', 'optimization=0', 'unity_size=20'],
  cpp_pch: common_headers,
)
test('unit', unit_tests, timeout: 1200)
