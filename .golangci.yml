version: "2"

linters:
  enable:
    - asciicheck
    - bodyclose
    - containedctx
    - copyloopvar
    - errorlint
    - exhaustive
    - gocritic
    - gocyclo
    - gosec
    - intrange
    - lll
    - modernize
    - nolintlint
    - predeclared
    - revive
    - unconvert
    - unparam
    - usestdlibvars
    - wastedassign
  settings:
    errcheck:
      # Closing what was only read, and printing to a terminal or a buffer, cannot lose data.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    gocritic:
      disabled-checks: [appendAssign, mapKey]
    gocyclo:
      min-complexity: 22
    gosec:
      excludes:
        - G101 # ONVIF calls its identifiers tokens.
        - G104 # errcheck's job.
        - G115 # Wire formats narrow integers on purpose.
        - G304 # Files are named by the user who runs the program.
        - G404 # Sequence numbers and jitter guard nothing.
        - G602 # It cannot follow the bounds checks; the fuzz targets do.
        - G703 # As G304.
    lll:
      line-length: 160
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      - linters: [errcheck]
        text: (Close|Flush)` is not checked
      # Tests run tools, read their own files and hold made-up passwords.
      - linters: [gosec, bodyclose]
        path: (_test\.go|internal/lab/testkit/)

formatters:
  enable: [gofumpt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/onvif-bridge/onvif-bridge]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
