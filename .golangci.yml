version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - forbidigo
    - gocritic
    - intrange
    - misspell
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    misspell:
      # Tests type misspellings on purpose.
      ignore-rules: [titel]
    # Imports run downwards, in the order of the table in docs/architecture.md.
    depguard:
      rules:
        scaffolding:
          files: ["!$test", "!**/test/**", "!**/internal/testkit/**", "!**/internal/sandbox/**", "!**/internal/demo/**"]
          deny:
            - {pkg: symadmin/internal/sandbox, desc: only the demo and the tests use the sandbox}
            - {pkg: symadmin/internal/testkit, desc: it is for tests}
        sandbox:
          files: ["**/internal/sandbox/**"]
          list-mode: lax
          allow: [symadmin/internal/sandbox]
          deny: [{pkg: symadmin, desc: "the sandbox shares nothing with the bot, so that one mistake cannot hide on both sides"}]
        service:
          files: ["**/bot/*.go", "**/commands/*.go", "!$test"]
          deny:
            - {pkg: symadmin/internal/cli, desc: imports run downwards}
            - {pkg: symadmin/internal/demo, desc: imports run downwards}
        wording:
          files: ["**/internal/chat/**", "!$test"]
          list-mode: lax
          allow: [symadmin/internal/chat, symadmin/internal/change/action, symadmin/internal/keys/rsakey, symadmin/internal/policy,
            symadmin/internal/profile, symadmin/internal/record, symadmin/internal/sheet, symadmin/internal/text, symadmin/podapi]
          deny: [{pkg: symadmin, desc: wording reads neither the store nor the pod}]
        support:
          files: ["**/internal/metrics/*.go", "**/internal/connect/*.go", "**/internal/keys/keywatch/*.go", "**/internal/podtrail/*.go", "!$test"]
          list-mode: lax
          allow: [symadmin/auth, symadmin/internal/chat, symadmin/internal/change/action, symadmin/internal/config, symadmin/internal/connect/apihttp,
            symadmin/internal/directory, symadmin/internal/record, symadmin/internal/store,
            symadmin/internal/clock, symadmin/internal/keys/rsakey, symadmin/internal/policy, symadmin/internal/profile,
            symadmin/internal/safely, symadmin/internal/stepup, symadmin/internal/text, symadmin/podapi]
          deny: [{pkg: symadmin, desc: "imports run downwards"}]
        gate:
          files: ["**/internal/change/**", "!$test"]
          list-mode: lax
          allow: [symadmin/internal/change/, symadmin/internal/config, symadmin/internal/directory, symadmin/internal/record, symadmin/internal/store,
            symadmin/internal/clock, symadmin/internal/keys/rsakey, symadmin/internal/policy, symadmin/internal/profile,
            symadmin/internal/safely, symadmin/internal/stepup, symadmin/internal/text, symadmin/podapi]
          deny: [{pkg: symadmin, desc: "the gate knows no markup, reply or sheet"}]
        facts:
          files: ["**/internal/store/*.go", "**/internal/directory/*.go", "**/internal/record/*.go", "**/internal/config/*.go", "!$test"]
          list-mode: lax
          allow: [symadmin/internal/config, symadmin/internal/connect/apihttp, symadmin/internal/record,
            symadmin/internal/clock, symadmin/internal/keys/rsakey, symadmin/internal/policy, symadmin/internal/profile,
            symadmin/internal/safely, symadmin/internal/stepup, symadmin/internal/text, symadmin/podapi]
          deny: [{pkg: symadmin, desc: "imports run downwards"}]
        pure:
          files: ["**/internal/policy/*.go", "**/internal/profile/*.go", "**/internal/sheet/*.go", "**/internal/stepup/*.go", "**/internal/keys/rsakey/*.go", "!$test"]
          list-mode: lax
          allow: [symadmin/internal/keys/rsakey, symadmin/internal/profile, symadmin/internal/text, symadmin/podapi]
          deny: [{pkg: symadmin, desc: "values go in and values come out"}]
        client:
          files: ["**/podapi/*.go", "**/auth/*.go", "**/internal/connect/apihttp/*.go", "**/internal/text/*.go", "**/internal/clock/*.go", "!$test"]
          list-mode: lax
          allow: [symadmin/auth, symadmin/internal/clock, symadmin/internal/connect/apihttp]
          deny: [{pkg: symadmin, desc: the client knows nothing of the bot}]
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^podapi\.Client\.(CreateUser|UpdateUser|SetStatus|Suspend|Unsuspend|AddRole|RemoveRole|SetEntitlements|PromoteOwner|EndSessions|RequestPasswordReset)$
          msg: only an action writes to the pod
        - pattern: ^store\.Tx\.(SaveChange|SaveRow|SaveMarks|SaveLease|DropLease|SaveFreeze|Bind)$
          msg: only the gate stores a Change
        - pattern: ^(sync\.WaitGroup|errgroup\.Group)\.Go$
          msg: a panic there would end the process, so use safely.Group
  exclusions:
    rules:
      - {linters: [forbidigo], path: _test\.go}
      - {linters: [forbidigo], path: ^internal/change/action/, text: only an action}
      - {linters: [forbidigo], path: '^internal/change/[^/]+$', text: only the gate}
      - {linters: [forbidigo], path-except: ^(commands|internal/change|internal/directory|internal/keys)/, text: use safely.Group}
      # Jobs and the scheduler outlive any command, so they catch their own panics with safely.Call.
      - {linters: [forbidigo], path: ^internal/change/(job|scheduler), text: use safely.Group}

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
