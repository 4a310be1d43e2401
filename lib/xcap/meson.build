sources = files(
  'conditions.c',
  'diff.c',
  'document.c',
  'edit.c',
  'failure.c',
  'resource_list.c',
  'selector.c',
  'uri.c',
  'usage.c',
  'view.c',
)
uses = [layers['base']]
