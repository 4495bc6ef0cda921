page_files = custom_target(
  input: files(
    'page/alert_pictures.js',
    'page/alert_view.js',
    'page/alerts_view.js',
    'page/api.js',
    'page/charts.js',
    'page/command.js',
    'page/compare_view.js',
    'page/dom.js',
    'page/flow_matrix.js',
    'page/icon.svg',
    'page/index.html',
    'page/inventory_view.js',
    'page/main.js',
    'page/map_canvas.js',
    'page/map_view.js',
    'page/names.js',
    'page/neighbourhood.js',
    'page/node_view.js',
    'page/panel.js',
    'page/role_view.js',
    'page/roles.js',
    'page/route.js',
    'page/search.js',
    'page/style.css',
  ),
  output: 'page_files.inc',
  command: [find_program('embed.sh'), '@INPUT@'],
  capture: true,
)
# In newer versions, cpp-httplib's header calls OpenSSL itself, and its pkg-config file does not say so.
crypto_dep = dependency('libcrypto', required: false)
explorer_sources = [files('auth.cc', 'calls.cc', 'queries.cc', 'site.cc'), remote_access_source, page_files]
explorer_dep = declare_dependency(compile_args: '-DROLEDB_EXPLORER', dependencies: [httplib_dep, crypto_dep])
