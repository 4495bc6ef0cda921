doctest_dep = dependency('doctest', required: false)
if not doctest_dep.found()
  cpp.has_header('doctest/doctest.h', required: true)
endif

test_main = static_library(
  'test_main',
  'main.cc',
  dependencies: doctest_dep,
  override_options: ['werror=false', 'optimization=0'],
)
unit_tests = executable(
  'roledb_tests',
  files(
    'engine/database_test.cc',
    'engine/distance/kernel_test.cc',
    'engine/labels/stable_depth_test.cc',
    'engine/model_test.cc',
    'engine/paper_test.cc',
    'engine/property_test.cc',
    'engine/query/nearest_test.cc',
    'engine/upkeep/refresh_test.cc',
    'storage/packed_row_test.cc',
    'support/fixtures.cc',
    'support/reference.cc',
  ),
  dependencies: [engine_dep, doctest_dep],
  link_with: test_main,
  cpp_args: '-DDOCTEST_CONFIG_SUPER_FAST_ASSERTS',
  # The tests are many and their time is spent in the engine, so they are built for a quick build.
  override_options: ['werror=false', 'optimization=0', 'unity=on', 'unity_size=6'],
)
test('unit', unit_tests, timeout: 1200)
