sources = files(
  'check.c',
  'gmop.c',
  'group.c',
  'mark.c',
  'members.c',
  'reserved.c',
  'rules.c',
  'schema.c',
  'shared.c',
  'temporary.c',
  'warnings.c',
)
uses = [layers['xcap'], schemas]
