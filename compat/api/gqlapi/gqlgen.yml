schema: [schema.graphqls]
exec:
  filename: generated/generated.go
model:
  filename: generated/models.go
autobind: [github.com/pgseek/pgseek/compat/api/gqlapi/model]
skip_mod_tidy: true
skip_validation: true
