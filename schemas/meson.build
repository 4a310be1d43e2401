embedded = custom_target(
  input: files(
    'group.xsd',
    'mcptt.xsd',
    'oma-extensions.xsd',
    'oma-policy.xsd',
    'policy.xsd',
    'resource-lists.xsd',
    'xml.xsd',
  ),
  output: 'schemas.c',
  command: [find_program('embed'), '@INPUT@'],
  capture: true,
)

schemas = declare_dependency(
  link_with: static_library('schemas', embedded),
  include_directories: include_directories('.'),
)
