sources = files(
  'check.c',
  'gmop.c',
  'group.c',
  'members.c',
  'reserved.c',
  'rules.c',
  'schema.c',
  'warnings.c',
)
uses = [layers['xcap'], schemas]
