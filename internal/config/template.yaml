## symadmin's configuration. `symadmin check` tests it, and docs/configuration.md
## describes every key. Remove the "# " before a setting to use it.
## Relative paths start at this file. A value may hold ${NAME} or ${NAME:-default}.

## The pod, and the service account, which needs the User Provisioning role.
## The connection keys are those of Symphony's BDK: paste in the ones you have.
host: $HOST
bot:
  username: $USERNAME
  privateKey:
    path: bot.pem

## Who may do what. Whatever is not granted here is refused.
policy:
  ## These need a second person, whoever asks.
  # alwaysApprove: [keys]
  # approvalTimeout: 24h
  ## These need a reason, with a match of the pattern.
  # requireReason: [status, offboard, "role:*"]
  # reasonPattern: 'INC\d{7}'
  ## These need a one-time code. `symadmin totp USER` enrols a person.
  # stepUp:
  #   for: ["update:identity", password, keys]
  #   secret: ${SYMADMIN_TOTP_SECRET}  # from `openssl rand -base64 32`
  groups:
    admins:
      podRoles: [SUPER_ADMINISTRATOR]
      allow: ["*"]
    # helpdesk:
    #   users: [helpdesk, desk2@acme.example, 7215545078541]
    #   roomMembers: ["aGVscGRlc2stc3RhZmYtcm9vbS1pZA=="]
    #   only: {department: [Sales, Trading]}  # whom they may see and change
    #   allow: [read, "update:profile"]
    #   request: ["update:identity", status]  # someone who is allowed approves
    # managers:
    #   users: [colin]
    #   except: {department: [Legal]}
    #   allow: [read]
    #   approve: [status]  # may approve this, and not do it
    # selfService:
    #   everyone: true
    #   only: self
    #   allow: [read, "update:mobilePhoneNumber"]

## Conversation IDs, as Symphony shows them. Without `commands`, any internal
## room takes commands. One-to-one chats always do.
# rooms:
#   commands: ["Y29tbWFuZHMtcm9vbS1zdHJlYW0taWQ="]
#   approvals: "YXBwcm92YWxzLXJvb20tc3RyZWFtLWlk"
#   reminders: "cmVtaW5kZXJzLXJvb20tc3RyZWFtLWlk"
#   audit: "YXVkaXQtcm9vbS1zdHJlYW0taWQ="

## An agent or key manager on the premises, a proxy, a private certificate authority.
# agent:
#   host: agent.acme.example
#   port: 8443
# keyManager:
#   host: km.acme.example
#   port: 8443
# pod:
#   proxy:
#     host: proxy.acme.example
#     port: 8080
#     username: symadmin
#     password: ${PROXY_PASSWORD}
# ssl:
#   trustStore:
#     path: company-ca.pem  # PEM, DER, JKS or PKCS#12

## Record changes made outside the bot. This needs the Audit Trail Management role.
# audit: {watchPod: 5m}

## A SQLite file, or postgres://… to run several replicas.
# store: symadmin.db

## /healthz, /readyz and /metrics. They are off without this key.
# listen: 127.0.0.1:9090

## The zone of times in replies and of keys.schedule.
# timezone: UTC
# log: {level: info, format: json}

## Reminders to rotate service accounts' keys.
# keys:
#   schedule: "0 9 * * *"  # cron, or "@every 30m"
#   maxAge: 365d
#   remindBefore: [30d, 7d, 2d]
#   owners: {svc-pricing: [jane]}

# limits:
#   commandMaxAge: 15m  # an older command is answered, not run
#   scheduleGrace: 1h  # how late a scheduled Change may still start
#   podRequestsPerSecond: 100
#   roomMessagesPerSecond: 2
#   bulkRows: 50000
