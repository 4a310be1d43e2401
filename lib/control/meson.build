sources = files(
  'channel.c',
  'client.c',
)
uses = [layers['base'], jansson, libwebsockets]
