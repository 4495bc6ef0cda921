highway_dep = declare_dependency(
  dependencies: dependency('libhwy', version: '>=1.0', include_type: 'system'),
  # Every target is built, whatever the compiler's baseline, except those that gain nothing here
  # and those whose vectors cannot be array elements.
  compile_args: [
    '-DHWY_COMPILE_ALL_ATTAINABLE',
    '-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)',
  ],
)
engine_deps = storage_deps + [proto_dep, threads_dep, highway_dep, dependency('tbb')]
foreach name : ['libarchive', 'libzstd', 'pugixml', 're2', 'simdjson', 'zlib']
  engine_deps += dependency(name, include_type: 'system')
endforeach

# Highway includes these once for each target, so they cannot share a unity file.
kernel_lib = static_library(
  'roledb_kernel',
  files('distance/kernel.cc', 'distance/matching.cc'),
  include_directories: root_include,
  dependencies: engine_deps,
  override_options: ['unity=off'],
)

engine_parts = {
  'model': files(
    'text.cc',
    'work.cc',
    'graph/apply.cc',
    'graph/batch.cc',
    'graph/graph.cc',
    'graph/periods.cc',
    'labels/label_store.cc',
    'labels/labeling.cc',
    'labels/stable_depth.cc',
  ),
  'distance': files(
    'distance/bags.cc',
    'distance/grid.cc',
    'distance/nearest.cc',
    'distance/pairs.cc',
    'distance/panel.cc',
    'distance/rectangle.cc',
    'distance/table_builder.cc',
    'distance/table_plan.cc',
    'distance/transport.cc',
  ),
  'store': files(
    'store/cell_reader.cc',
    'store/commit.cc',
    'store/label_codec.cc',
    'store/label_set.cc',
    'store/load.cc',
    'store/models.cc',
    'store/session.cc',
    'store/sessions.cc',
    'store/snapshots.cc',
    'upkeep/blocks.cc',
    'upkeep/refresh.cc',
    'upkeep/repair.cc',
    'upkeep/stats.cc',
    'upkeep/verify.cc',
  ),
  'query': files(
    'query/across.cc',
    'query/class_distances.cc',
    'query/classify.cc',
    'query/distance.cc',
    'query/drift.cc',
    'query/embed.cc',
    'query/explain.cc',
    'query/export.cc',
    'query/list_nodes.cc',
    'query/mass_index.cc',
    'query/matrix.cc',
    'query/neighbours.cc',
    'query/roles.cc',
    'query/scene.cc',
    'query/whole_table.cc',
  ),
  'input': files(
    'input/bytes.cc',
    'input/columns.cc',
    'input/decoder.cc',
    'input/fields.cc',
    'input/ingest.cc',
    'input/intake.cc',
    'input/layout.cc',
    'input/lines.cc',
    'input/log.cc',
    'input/log_set.cc',
    'input/pair_file.cc',
    'input/reader.cc',
    'input/rotation.cc',
    'input/times.cc',
    'input/unpackers.cc',
  ),
  'formats': files(
    'input/formats/detect.cc',
    'input/formats/document.cc',
    'input/formats/entities.cc',
    'input/formats/gml.cc',
    'input/formats/graphml.cc',
    'input/formats/json.cc',
    'input/formats/line_format.cc',
    'input/formats/matrix_market.cc',
    'input/formats/pajek.cc',
    'input/formats/pattern.cc',
    'input/formats/table.cc',
    'input/formats/zeek.cc',
  ),
  'analysis': files(
    'analysis/explanation.cc',
    'analysis/medoids.cc',
    'analysis/role_model.cc',
    'analysis/rolesim.cc',
    'analysis/space.cc',
  ),
  'drift': files(
    'analysis/drift/own_change.cc',
    'analysis/drift/portrait.cc',
    'analysis/drift/ranking.cc',
  ),
  'api': files(
    'database.cc',
  ),
}
# Eigen is slow to compile, so it has a file to itself.
cpp.has_header('Spectra/SymEigsSolver.h', dependencies: dependency('eigen3'), required: true)
scaling_lib = static_library(
  'roledb_scaling',
  'analysis/scaling.cc',
  include_directories: root_include,
  dependencies: [engine_deps, dependency('eigen3', include_type: 'system')],
  override_options: ['optimization=2'],
)

engine_libs = [kernel_lib, scaling_lib, storage_lib, proto_lib]
foreach part, sources : engine_parts
  engine_libs += static_library(
    'roledb_' + part,
    sources,
    cpp_args: '-DROLEDB_VERSION="@0@"'.format(meson.project_version()),
    include_directories: root_include,
    dependencies: engine_deps,
    override_options: as_one_unit + (part == 'distance' ? [] : ['optimization=2']),
  )
endforeach

# For our own tools and tests, which may see behind database.h.
engine_dep = declare_dependency(
  include_directories: root_include,
  dependencies: engine_deps,
  link_with: engine_libs,
)
