version: "2"

linters:
  enable:
    - asciicheck
    - bodyclose
    - containedctx
    - copyloopvar
    - depguard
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
    depguard:
      # Who may import whom; docs/developing.md has the plan. Tests may import anything.
      # In one list no entry may be a prefix of another, or depguard overlooks the shorter.
      rules:
        rigs:
          list-mode: lax
          files: ["$all", "!${config-path}/internal/lab/**", "!${config-path}/cmd/**", "!$test"]
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/internal/lab, desc: of the product only cmd imports a rig}
        ground:
          list-mode: lax
          files: ["${config-path}/internal/**", "!${config-path}/internal/lab/**", "!${config-path}/internal/virtual/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/internal/
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: the ground imports only the ground}
        contract:
          list-mode: lax
          files: ["${config-path}/internal/virtual/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/internal/
            - github.com/onvif-bridge/onvif-bridge/onvifout/metadata
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: the contract knows only documents}
        contract-users:
          list-mode: lax
          files: ["$all", "!${config-path}/bridge/**", "!${config-path}/onvifout/**", "!${config-path}/internal/lab/**", "!$test"]
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/internal/virtual, desc: it is between bridge and onvifout}
        decoders:
          list-mode: lax
          files: ["${config-path}/vendorin/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/vendorin
            - github.com/onvif-bridge/onvif-bridge/internal/
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: a decoder knows no ONVIF}
            - {pkg: net$, desc: a decoder opens no socket}
            - {pkg: net/http, desc: a decoder opens no socket}
        mapping:
          list-mode: lax
          files: ["${config-path}/mapping/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/mapping
            - github.com/onvif-bridge/onvif-bridge/vendorin$
            - github.com/onvif-bridge/onvif-bridge/onvifout/metadata
            - github.com/onvif-bridge/onvif-bridge/internal/
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: the mapper knows the two models alone}
        output:
          list-mode: lax
          files: ["${config-path}/onvifout/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/onvifout
            - github.com/onvif-bridge/onvif-bridge/internal/
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: the virtual camera knows nothing of the input}
        sources:
          list-mode: lax
          files: ["${config-path}/bridge/internal/source/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/bridge/internal/source
            - github.com/onvif-bridge/onvif-bridge/vendorin$
            - github.com/onvif-bridge/onvif-bridge/internal/
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: a source knows payloads alone}
        bridge:
          list-mode: lax
          files: ["${config-path}/bridge/**", "!$test"]
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/conformance, desc: the product does not need the suite}
        conformance:
          list-mode: lax
          files: ["${config-path}/conformance/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/conformance
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: the suite shares no code with the product}
        command:
          list-mode: lax
          files: ["${config-path}/cmd/**", "!$test"]
          allow:
            - github.com/onvif-bridge/onvif-bridge/bridge$
            - github.com/onvif-bridge/onvif-bridge/conformance$
            - github.com/onvif-bridge/onvif-bridge/internal/heap$
            - github.com/onvif-bridge/onvif-bridge/internal/lab/simulator
          deny:
            - {pkg: github.com/onvif-bridge/onvif-bridge/, desc: commands use the public entry points}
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
