version: v2
clean: true
plugins:
  - local: protoc-gen-es
    out: services/protocol/wire/gen
    opt: [target=ts, import_extension=js]
