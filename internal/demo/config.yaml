# The demo bot's config. The names in capitals are filled in at start-up.
scheme: http
host: 127.0.0.1
port: POD_PORT
bot:
  username: symadmin
  privateKey: {path: bot.pem}

rooms:
  approvals: APPROVALS_ROOM
  reminders: REMINDERS_ROOM
  audit: AUDIT_ROOM

policy:
  alwaysApprove: [keys]
  maxDuration: {"role:SUPER_ADMINISTRATOR": 8h}
  groups:
    admins:
      podRoles: [SUPER_ADMINISTRATOR]
      allow: ["*"]
    helpdesk:
      users: [helpdesk, desk2]
      only: {department: [Sales, Trading]}
      allow: [read, "update:profile", create, offboard, sessions, password, "entitlement:*"]
      request: ["update:identity", status]
    onCall:
      users: [helpdesk]
      only: self
      allow: [read]
      request: ["role:SUPER_ADMINISTRATOR"]
    selfService:
      everyone: true
      only: self
      allow: [read, "update:mobilePhoneNumber"]

keys:
  owners: {svc-pricing: [jane]}

limits:
  podRequestsPerSecond: 1000
  roomMessagesPerSecond: 100
