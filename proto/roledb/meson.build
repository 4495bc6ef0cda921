subdir('v1')
subdir('stored')

# Beside the generated headers, so that a parent project includes <roledb/database.h> as it would an
# installed copy.
public_headers = files('../../engine/database.h', '../../engine/options.h')
foreach header : public_headers
  configure_file(input: header, output: '@PLAINNAME@', copy: true)
endforeach
