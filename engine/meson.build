highway_dep = declare_dependency(
  dependencies: dependency('libhwy', version: '>=1.0', include_type: 'system'),
  # Every target is built, whatever the compiler's baseline, except those that gain nothing here
  # and those whose vectors cannot be array elements.
  compile_args: [
    '-DHWY_COMPILE_ALL_ATTAINABLE',
    '-DHWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)',
  ],
)
assertions_dep = declare_dependency(compile_args: get_option('assertions') ? ['-DROLEDB_ASSERTIONS'] : [])
engine_deps = storage_deps + [assertions_dep, proto_dep, threads_dep, highway_dep, dependency('tbb')]
foreach name : ['libarchive', 'libzstd', 'pugixml', 're2', 'simdjson', 'zlib']
  engine_deps += dependency(name, include_type: 'system')
endforeach

# Highway includes these once for each target, so they cannot share a unity file.
kernel_lib = static_library(
  'roledb_kernel',
  files('distance/solvers/kernel.cc', 'distance/solvers/matching.cc'),
  include_directories: root_include,
  dependencies: engine_deps,
  override_options: ['unity=off'],
)

# From the bottom up. tools/check-includes keeps each from including those above it.
engine_parts = {
  'base': files(
    'base/text.cc',
    'base/weight.cc',
    'base/work.cc',
  ),
  'graph': files(
    'graph/activity.cc',
    'graph/apply.cc',
    'graph/batch.cc',
    'graph/channels.cc',
    'graph/graph.cc',
    'graph/history.cc',
    'graph/kind_rules.cc',
    'graph/periods.cc',
    'graph/updates.cc',
    'graph/weight_updater.cc',
    'graph/weights.cc',
  ),
  'labels': files(
    'labels/label_codec.cc',
    'labels/label_set.cc',
    'labels/label_store.cc',
    'labels/labeling.cc',
    'labels/refinement.cc',
    'labels/stable_depth.cc',
  ),
  'distance': files(
    'distance/mass_index.cc',
    'distance/nearest.cc',
    'distance/nearest_all.cc',
    'distance/on_demand.cc',
    'distance/pairs.cc',
    'distance/rectangle.cc',
    'distance/solvers/multisets.cc',
    'distance/solvers/overlap_matrix.cc',
    'distance/solvers/transport.cc',
    'distance/table_builder.cc',
    'distance/table_plan.cc',
    'distance/whole_table.cc',
  ),
  'analysis': files(
    'analysis/classification.cc',
    'analysis/drift/changes.cc',
    'analysis/drift/details.cc',
    'analysis/drift/own_change.cc',
    'analysis/drift/ranking.cc',
    'analysis/drift/report.cc',
    'analysis/drift/steps.cc',
    'analysis/embedding.cc',
    'analysis/explanation.cc',
    'analysis/label_metric.cc',
    'analysis/medoids.cc',
    'analysis/role_model.cc',
    'analysis/rolesim.cc',
    'analysis/weight_advice.cc',
  ),
  'alerts': files(
    'analysis/alerts/chronicle.cc',
    'analysis/alerts/detector.cc',
    'analysis/alerts/node_list.cc',
    'analysis/alerts/role_changes.cc',
    'analysis/alerts/role_judge.cc',
    'analysis/alerts/search.cc',
    'analysis/alerts/stream_watch.cc',
    'analysis/alerts/successors.cc',
    'analysis/alerts/volume_judge.cc',
  ),
  'input': files(
    'input/intake.cc',
    'input/kind_filter.cc',
    'input/logs/log.cc',
    'input/logs/log_set.cc',
    'input/logs/rotation.cc',
    'input/pair_file.cc',
    'input/reader.cc',
    'input/text/bytes.cc',
    'input/text/decoder.cc',
    'input/text/fields.cc',
    'input/text/lines.cc',
    'input/text/times.cc',
    'input/text/unpackers.cc',
  ),
  'formats': files(
    'input/formats/columns.cc',
    'input/formats/document.cc',
    'input/formats/entities.cc',
    'input/formats/format.cc',
    'input/formats/gml.cc',
    'input/formats/graphml.cc',
    'input/formats/json.cc',
    'input/formats/layout.cc',
    'input/formats/matrix_market.cc',
    'input/formats/pajek.cc',
    'input/formats/pattern.cc',
    'input/formats/protobuf.cc',
    'input/formats/registry.cc',
    'input/formats/table.cc',
    'input/formats/unreadable.cc',
    'input/formats/zeek.cc',
  ),
  'session': files(
    'session/activity_log.cc',
    'session/block_tasks.cc',
    'session/cell_reader.cc',
    'session/commit.cc',
    'session/edge_weights.cc',
    'session/graph_view.cc',
    'session/guarded_files.cc',
    'session/kinds.cc',
    'session/load.cc',
    'session/models.cc',
    'session/nodes.cc',
    'session/refresh.cc',
    'session/repair.cc',
    'session/save.cc',
    'session/session.cc',
    'session/sessions.cc',
    'session/settings.cc',
    'session/snapshots.cc',
    'session/stored_mass_index.cc',
    'session/stored_periods.cc',
    'session/stored_positions.cc',
    'session/verify.cc',
    'session/view_pair.cc',
  ),
  'operations': files(
    'operations/alerts.cc',
    'operations/any_metric.cc',
    'operations/apply.cc',
    'operations/backup.cc',
    'operations/classify.cc',
    'operations/compact.cc',
    'operations/create_snapshot.cc',
    'operations/delete_snapshots.cc',
    'operations/distance.cc',
    'operations/drift.cc',
    'operations/embed.cc',
    'operations/explain.cc',
    'operations/export.cc',
    'operations/history.cc',
    'operations/ingest.cc',
    'operations/ingest_plan.cc',
    'operations/list_nodes.cc',
    'operations/list_snapshots.cc',
    'operations/matrix.cc',
    'operations/nearest.cc',
    'operations/nearest_all.cc',
    'operations/nearness.cc',
    'operations/plan_blocks.cc',
    'operations/refresh.cc',
    'operations/roles.cc',
    'operations/set_alert_policy.cc',
    'operations/stats.cc',
    'operations/store_block.cc',
    'operations/verify.cc',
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
