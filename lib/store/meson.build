sources = files(
  'sqlite.c',
  'sqlite_file.c',
)
uses = [layers['base'], sqlite]
