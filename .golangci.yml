version: "2"
run:
  build-tags: [docker, topology, load, citus, browser, extensions]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - revive
    - testifylint
    - unconvert
    - unparam
    - usestdlibvars
  exclusions:
    presets: [std-error-handling]
    rules:
      # What is deprecated must keep working, and so stays under test.
      - path: ^integration/
        linters: [staticcheck]
        text: 'SA1019: .*Use \[Collection\.'
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/pgseek/pgseek]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
