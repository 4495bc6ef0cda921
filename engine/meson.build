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
foreach name : ['libarchive', 'libutf8proc', 'libzstd', 'pugixml', 're2', 'simdjson', 'zlib']
  engine_deps += dependency(name, include_type: 'system')
endforeach

# From the bottom up. tools/check-includes keeps each from including those above it.
base_sources = files(
  'base/limits.cc',
  'base/long_work.cc',
  'base/progress_reporter.cc',
  'base/text.cc',
  'base/weight.cc',
  'base/work.cc',
)
graph_sources = files(
  'graph/activity.cc',
  'graph/apply.cc',
  'graph/batch.cc',
  'graph/channels.cc',
  'graph/graph.cc',
  'graph/history.cc',
  'graph/kind_rules.cc',
  'graph/link_pages.cc',
  'graph/past_graph.cc',
  'graph/periods.cc',
  'graph/weight_updater.cc',
  'graph/weights.cc',
)
labels_sources = files(
  'labels/default_depth.cc',
  'labels/holder_index.cc',
  'labels/label_codec.cc',
  'labels/label_pages.cc',
  'labels/label_set.cc',
  'labels/label_store.cc',
  'labels/labeling.cc',
  'labels/node_labels.cc',
  'labels/refinement.cc',
  'labels/relabeling.cc',
  'labels/stable_depth.cc',
)
distance_sources = files(
  'distance/mass_index.cc',
  'distance/nearest.cc',
  'distance/nearest_all.cc',
  'distance/on_demand.cc',
  'distance/pairs.cc',
  'distance/rectangle.cc',
  'distance/sketch.cc',
  'distance/table_builder.cc',
  'distance/table_plan.cc',
  'distance/whole_table.cc',
  'distance/solvers/auction.cc',
  'distance/solvers/bidding.cc',
  'distance/solvers/cycles.cc',
  'distance/solvers/multisets.cc',
  'distance/solvers/overlap_matrix.cc',
  'distance/solvers/transport.cc',
)
inventory_sources = files(
  'analysis/label_metric.cc',
  'analysis/roles/peers.cc',
  'analysis/roles/profiles.cc',
  'analysis/inventory/default_names.cc',
  'analysis/inventory/descriptions.cc',
  'analysis/inventory/fit.cc',
  'analysis/inventory/inventory.cc',
  'analysis/inventory/linkage.cc',
  'analysis/inventory/refit.cc',
  'analysis/inventory/role_facts.cc',
)
analysis_sources = inventory_sources + files(
  'analysis/explanation.cc',
  'analysis/rolesim.cc',
  'analysis/weight_advice.cc',
  'analysis/embedding/embedding.cc',
  'analysis/roles/classification.cc',
  'analysis/roles/medoids.cc',
  'analysis/roles/role_model.cc',
  'analysis/inventory/flow_policy.cc',
  'analysis/drift/channel_changes.cc',
  'analysis/drift/details.cc',
  'analysis/drift/inventory_changes.cc',
  'analysis/drift/neighbours.cc',
  'analysis/drift/ranking.cc',
  'analysis/drift/report.cc',
  'analysis/drift/roles.cc',
  'analysis/drift/steps.cc',
)
alerts_sources = files(
  'analysis/change/contact_history.cc',
  'analysis/change/own_change.cc',
  'analysis/change/role_changes.cc',
  'analysis/alerts/detector.cc',
  'analysis/alerts/node_list.cc',
  'analysis/alerts/search.cc',
  'analysis/alerts/detectors/role_detector.cc',
  'analysis/alerts/detectors/stream_detector.cc',
  'analysis/alerts/detectors/successor_detector.cc',
  'analysis/alerts/detectors/volume_detector.cc',
)
input_sources = files(
  'input/flow_file.cc',
  'input/intake.cc',
  'input/kind_filter.cc',
  'input/pair_file.cc',
  'input/presets.cc',
  'input/reader.cc',
  'input/sampler.cc',
  'input/side_table.cc',
  'input/stream.cc',
  'input/suspect_ids.cc',
  'input/updates.cc',
  'input/text/bytes.cc',
  'input/text/decoder.cc',
  'input/text/fields.cc',
  'input/text/json_outline.cc',
  'input/text/lines.cc',
  'input/text/times.cc',
  'input/text/unpackers.cc',
  'input/text/workbook.cc',
  'input/text/zip.cc',
  'input/formats/adjacency_list.cc',
  'input/formats/adjacency_matrix.cc',
  'input/formats/columns.cc',
  'input/formats/dimacs.cc',
  'input/formats/document.cc',
  'input/formats/entities.cc',
  'input/formats/format.cc',
  'input/formats/gexf.cc',
  'input/formats/gml.cc',
  'input/formats/graphml.cc',
  'input/formats/inherited_header.cc',
  'input/formats/json.cc',
  'input/formats/json_graph.cc',
  'input/formats/json_lines.cc',
  'input/formats/json_record.cc',
  'input/formats/layout.cc',
  'input/formats/matrix_market.cc',
  'input/formats/metis.cc',
  'input/formats/pajek.cc',
  'input/formats/pattern.cc',
  'input/formats/protobuf.cc',
  'input/formats/registry.cc',
  'input/formats/sif.cc',
  'input/formats/table.cc',
  'input/formats/table_evidence.cc',
  'input/formats/table_survey.cc',
  'input/formats/text_head.cc',
  'input/formats/unreadable.cc',
  'input/formats/zeek.cc',
  'input/logs/earlier_readings.cc',
  'input/logs/listing.cc',
  'input/logs/log.cc',
  'input/logs/log_queue.cc',
  'input/logs/log_set.cc',
  'input/logs/position_writer.cc',
  'input/logs/recipe.cc',
  'input/logs/rotation.cc',
)
session_sources = files(
  'session/guarded_files.cc',
  'session/models.cc',
  'session/session.cc',
  'session/sessions.cc',
  'session/settings.cc',
  'session/views/graph_view.cc',
  'session/views/kinds.cc',
  'session/views/label_levels.cc',
  'session/views/load.cc',
  'session/views/nodes.cc',
  'session/views/snapshot_history.cc',
  'session/views/stored_graph.cc',
  'session/views/stored_labels.cc',
  'session/views/view_pair.cc',
  'session/history/activity_log.cc',
  'session/history/snapshots.cc',
  'session/history/stored_periods.cc',
  'session/commit/background_relabel.cc',
  'session/commit/commit.cc',
  'session/commit/edge_weights.cc',
  'session/commit/kind_adoption.cc',
  'session/commit/link_writer.cc',
  'session/commit/load_rows.cc',
  'session/commit/relabel.cc',
  'session/commit/replacement.cc',
  'session/commit/save.cc',
  'session/commit/spool.cc',
  'session/commit/stored_positions.cc',
  'session/commit/working_set.cc',
  'session/tables/block_tasks.cc',
  'session/tables/cell_reader.cc',
  'session/tables/level_stats.cc',
  'session/tables/refresh.cc',
  'session/upkeep/migration.cc',
  'session/upkeep/repair.cc',
  'session/upkeep/verify.cc',
)
operations_sources = files(
  'operations/alerts.cc',
  'operations/any_metric.cc',
  'operations/apply.cc',
  'operations/backup.cc',
  'operations/check_flows.cc',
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
  'operations/inventory.cc',
  'operations/inventory_view.cc',
  'operations/list_nodes.cc',
  'operations/list_snapshots.cc',
  'operations/matrix.cc',
  'operations/nearest.cc',
  'operations/nearest_all.cc',
  'operations/nearness.cc',
  'operations/neighbours.cc',
  'operations/plan_blocks.cc',
  'operations/refresh.cc',
  'operations/roles.cc',
  'operations/set_alert_policy.cc',
  'operations/stats.cc',
  'operations/store_block.cc',
  'operations/verify.cc',
  'operations/ingest/commit_policy.cc',
  'operations/ingest/committer.cc',
  'operations/ingest/plan.cc',
  'operations/ingest/source_loop.cc',
  'database.cc',
)

cpp.has_header('Spectra/SymEigsSolver.h', dependencies: dependency('eigen3'), required: true)
version_arg = '-DROLEDB_VERSION="@0@"'.format(meson.project_version())

# The translation units; the top meson.build says why they are few. The longest comes first, so that
# the cores finish together.
engine_units = {
  'data': {'sources': storage_sources + input_sources + session_sources, 'level': '2'},
  'queries': {'sources': analysis_sources + alerts_sources + operations_sources, 'level': '2'},
  # It uses neither SQLite nor the messages of the API, so the extension for SQLite shares it.
  'core': {
    'sources': mentions_source + base_sources + graph_sources + labels_sources + distance_sources,
    'level': '3',
  },
}
unit_libs = {}
foreach name, unit : engine_units
  unit_libs += {
    name: static_library(
      'roledb_' + name,
      unit['sources'],
      cpp_args: version_arg,
      cpp_pch: common_headers,
      include_directories: root_include,
      dependencies: engine_deps,
      override_options: as_one_unit + ['optimization=' + unit['level']],
    ),
  }
endforeach
# Highway includes each of these once for every instruction set, so they cannot share a unit.
kernel_lib = static_library(
  'roledb_kernel',
  files('distance/solvers/kernel.cc', 'distance/solvers/matching.cc', 'distance/solvers/row_scan.cc'),
  include_directories: root_include,
  dependencies: engine_deps,
  override_options: ['unity=off'],
)
# Eigen is slow to compile, so it has a file to itself.
scaling_lib = static_library(
  'roledb_scaling',
  'analysis/embedding/scaling.cc',
  include_directories: root_include,
  dependencies: [engine_deps, dependency('eigen3', include_type: 'system')],
  override_options: ['optimization=2'],
)

lower_libs = [kernel_lib, unit_libs['core'], stored_lib]
engine_libs = lower_libs + [unit_libs['data'], unit_libs['queries'], scaling_lib, proto_lib]

# For our own tools and tests, which may see behind database.h.
engine_dep = declare_dependency(
  include_directories: root_include,
  dependencies: engine_deps,
  link_with: engine_libs,
)
