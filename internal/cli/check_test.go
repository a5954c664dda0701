package cli

import (
	"maps"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func withGroup(group string) string { return bottest.Policy + "    extra: {" + group + "}\n" }

func TestCheckPassesAndChangesNothing(t *testing.T) {
	s := newSite(t, withGroup(`users: ["@Jane", 9007199254740993], roomMembers: [${HELPDESK}], allow: [read, "role:l1_support", "role:COMPLIANCE_OFFICER.MONITOR_ROOMS"]`)+
		"keys: {owners: {svc-pricing: [jane]}}", nil)
	s.editStream(sandbox.HelpDeskRoom, func(room *sandbox.Stream) { room.MembersCanInvite = false })
	before := filesIn(t, s.dir)
	result := s.symadmin("check")
	result.want(t, 0, "pass  config", "pass  key: RSA", "pass  store…not set up yet", "pass  TLS to the pod", "pass  TLS to the key manager",
		"pass  TLS to the agent", "pass  pod login", "pass  key manager login", "pass  clock skew", "pass  agent: version",
		"pass  User Provisioning role", "pass  user helpdesk: id 2003", "pass  user desk2@acme.example: id 2004", "pass  user jane",
		"pass  user 9007199254740993", "pass  user svc-pricing", "pass  room "+sandbox.AuditRoom+"…rooms.audit",
		"pass  room "+sandbox.HelpDeskRoom+"…group extra", "pass  role L1_SUPPORT", "pass  role SUPER_ADMINISTRATOR")
	result.want(t, 0, "pass  user look-ups", "pass  sending files", "pass  updating messages",
		"pass  the bot's rooms: 6 rooms", sandbox.RemindersRoom+`  "Key reminders"`, sandbox.PartnersRoom+"…external")
	result.wantNo(t, "warn", "fail", "skip", sandbox.PipelineRoom)

	if !maps.Equal(before, filesIn(t, s.dir)) {
		t.Error("the folder changed")
	}
	for _, r := range s.pod.Requests() {
		if r.Method != http.MethodGet && !strings.HasSuffix(r.Path, "/authenticate") && !strings.HasSuffix(r.Path, "/streams/list") || strings.Contains(r.Path, "datafeeds/") {
			t.Errorf("check sent %s %s", r.Method, r.Path)
		}
	}
}

func TestCheckFindings(t *testing.T) {
	inject := func(path string, status int) func(*site) {
		return func(s *site) { s.pod.Inject(sandbox.Fault{Path: path, Status: status, Times: sandbox.Forever}) }
	}
	user := func(id int64, edit func(*sandbox.User)) func(*site) { return func(s *site) { s.editUser(id, edit) } }
	room := func(id string, edit func(*sandbox.Stream)) func(*site) {
		return func(s *site) { s.editStream(id, edit) }
	}
	file := func(name, content string) func(*site) { return func(s *site) { s.write(name, []byte(content)) } }
	const namesNobody = "policy: {groups: {admins: {podRoles: [SUPER_ADMINISTRATOR], allow: [read]}}}"
	readOnly := func(id string, owners ...int64) func(*site) {
		return room(id, func(r *sandbox.Stream) { r.ReadOnly, r.Owners = true, append(r.Owners, owners...) })
	}
	for name, c := range map[string]struct {
		config  string
		prepare func(*site)
		code    int
		want    []string
	}{
		"config":      {"stoer: x\nlisten: 9", nil, 1, []string{"fail  config…2 problems", "stoer…store", "skip  everything else"}},
		"old feed":    {"datafeed: {version: V1}", nil, 0, []string{"warn  config…datafeed.version…current feed"}},
		"missing key": {"", func(s *site) { noError(s.t, os.Remove(s.path("bot.pem"))) }, 1, []string{"fail  key…bot.privateKey.path", "pass  store", "skip  pod login", "skip  user helpdesk"}},
		"public key":  {"", file("bot.pem", sandbox.SampleKey("a")), 1, []string{"fail  key…private half"}},
		"exposed key": {"", func(s *site) { noError(s.t, os.Chmod(s.path("bot.pem"), 0o644)) }, 0, []string{"warn  key…chmod"}},
		"trust store": {"ssl: {trustStore: {path: ca.pem}}", file("ca.pem", "words"), 1, []string{"fail  TLS…ssl.trustStore", "skip  pod login"}},
		"refused key": {"", user(sandbox.Bot, func(u *sandbox.User) { u.CurrentKey = sandbox.SampleKey("a") }), 1, []string{
			"pass  TLS to the pod", "fail  pod login…401…Admin Portal…SHA256:", "fail  key manager login", "pass  clock skew",
			"skip  agent", "skip  User Provisioning role", "skip  room " + sandbox.AuditRoom, "2 checks failed",
		}},
		"pod down":            {"retry: {maxAttempts: -1}", inject("/login/", 503), 1, []string{"fail  pod login…503…try again", "pass  key manager login"}},
		"key manager down":    {"", inject("/relay/", 502), 1, []string{"pass  pod login", "fail  key manager login…502", "skip  user helpdesk"}},
		"agent down":          {"retry: {maxAttempts: -1}", inject("/agent/", 503), 1, []string{"fail  agent…503…try again", "pass  user helpdesk"}},
		"agent elsewhere":     {"agent: {context: /wrong}", nil, 1, []string{"fail  agent…404…agent.context"}},
		"another pod's agent": {"", inject("/agent/v5/", 401), 1, []string{"fail  agent…401…another pod's agent"}},
		"agent without info":  {"", inject("/agent/v1/info", 404), 0, []string{"pass  agent"}},
		"pod elsewhere":       {"pod: {context: /wrong}", nil, 1, []string{"fail  pod login…404…context"}},
		"no TLS there":        {"agent: {scheme: https}", nil, 1, []string{"fail  TLS to the agent…check port and scheme", "skip  agent"}},
		"no role": {"", user(sandbox.Bot, func(u *sandbox.User) { u.Roles = []string{"INDIVIDUAL"} }), 1, []string{
			"fail  User Provisioning role…Admin Portal", "pass  user helpdesk", "skip  roles in the policy", "1 check failed",
		}},

		"unknown users": {withGroup("users: [jan, outsider, 9001, 77, nobody@acme.example], allow: [read]") + "keys: {owners: {svc-gone: [left]}}", nil, 1, []string{
			"fail  user jan:…correct it", "fail  user outsider", "fail  user 9001", "fail  user 77", "fail  user nobody@", "fail  user svc-gone", "fail  user left",
		}},
		"ambiguous user":  {"", user(sandbox.Bob, func(u *sandbox.User) { u.UserName = "desk2@acme.example" }), 1, []string{"fail  user desk2@acme.example…write the id"}},
		"lookups fail":    {"", inject("/v3/users", 500), 1, []string{"fail  user helpdesk…500"}},
		"disabled user":   {withGroup("users: [dave], allow: [read]"), nil, 0, []string{"warn  user dave…disabled"}},
		"owners reversed": {"keys: {owners: {jane: [svc-pricing]}}", nil, 0, []string{"warn  user jane…not a service account"}},

		"unknown room":        {"rooms: {commands: [bm9uZQ]}", nil, 1, []string{"fail  room bm9uZQ…rooms.commands…conversation ID"}},
		"unknown policy room": {withGroup("roomMembers: [bm9uZQ], allow: [read]"), nil, 1, []string{"fail  room bm9uZQ…group extra"}},
		"external room":       {"rooms: {reminders: ${PARTNERS}}", nil, 1, []string{"fail  room…rooms.reminders…external"}},
		"room lacks the bot":  {"", func(s *site) { noError(s.t, s.pod.Leave(sandbox.AuditRoom, sandbox.Bot)) }, 1, []string{"fail  room " + sandbox.AuditRoom + "…add it"}},
		"deactivated room":    {"", room(sandbox.AuditRoom, func(r *sandbox.Stream) { r.Inactive = true }), 1, []string{"fail  room…deactivated"}},
		"public room":         {"rooms: {approvals: ${GENERAL}}", nil, 0, []string{"warn  room…rooms.approvals…public"}},
		"chat for a room":     {"", func(s *site) { s.configure("rooms: {audit: " + s.pod.IM(sandbox.Admin) + "}") }, 0, []string{"pass  room…IM"}},

		"read-only room":            {"", readOnly(sandbox.AuditRoom), 1, []string{"fail  room " + sandbox.AuditRoom + "…read-only…make the bot an owner"}},
		"own read-only room":        {"", readOnly(sandbox.AuditRoom, sandbox.Bot), 0, []string{"pass  room " + sandbox.AuditRoom}},
		"read-only approvals":       {"", readOnly(sandbox.ApprovalsRoom, sandbox.Bot), 0, []string{"warn  room " + sandbox.ApprovalsRoom + "…type commands"}},
		"discoverable room":         {"", room(sandbox.AuditRoom, func(r *sandbox.Stream) { r.Discoverable = true }), 0, []string{"warn  room…discoverable"}},
		"policy room lacks the bot": {withGroup("roomMembers: [" + sandbox.PipelineRoom + "], allow: [read]"), nil, 0, []string{"pass  room " + sandbox.PipelineRoom}},
		"rooms cannot be listed":    {"", inject("/streams/list", 403), 0, []string{"warn  the bot's rooms…403"}},

		"lookups fail, unasked": {namesNobody, inject("/v3/users", 500), 1, []string{"fail  user look-ups…500"}},
		"lookups not routed":    {namesNobody, inject("/v3/users", 404), 1, []string{"fail  user look-ups…every command"}},
		"lookups find nobody":   {namesNobody, inject("/v3/users", 204), 1, []string{"fail  user look-ups…every command"}},
		"no entitlements": {"", user(sandbox.Bot, func(u *sandbox.User) { u.Entitlements = []string{} }), 0, []string{
			"warn  sending files…sendFilesEnabled", "warn  updating messages…canUpdateMessage",
		}},
		"no sheets allowed":   {"", func(s *site) { s.pod.SetAllowedTypes(".png") }, 0, []string{"warn  sending files….csv"}},
		"entitlements unread": {"", inject("/features", 500), 0, []string{"warn  the bot's entitlements…500"}},

		"rights by list": {
			withGroup("roomMembers: [${HELPDESK}], allow: [read]"),
			room(sandbox.HelpDeskRoom, func(r *sandbox.Stream) { r.MembersCanInvite, r.ThroughList = false, []int64{sandbox.Jane} }),
			0, []string{"warn  policy…group extra…distribution list"},
		},
		"no rooms":              {"rooms: {}", nil, 0, []string{"warn  policy: rooms.approvals", "warn  policy: rooms.audit"}},
		"rights by public room": {withGroup("roomMembers: [${GENERAL}], allow: [read]"), nil, 0, []string{"warn  policy…group extra…anyone can join"}},
		"rights by external":    {withGroup("roomMembers: [${PARTNERS}], allow: [read]"), nil, 0, []string{"warn  policy…group extra…external"}},
		"rights by invitation": {
			withGroup("roomMembers: [${HELPDESK}], allow: [read]"), room(sandbox.HelpDeskRoom, func(r *sandbox.Stream) { r.MembersCanInvite = true }),
			0, []string{"warn  policy…group extra…invite"},
		},
		"everyone writes":   {withGroup(`everyone: true, allow: [read, "update:title", freeze]`), nil, 0, []string{"warn  policy: group extra…company update:title and freeze:"}},
		"everyone, own all": {withGroup(`everyone: true, only: self, allow: ["*"]`), nil, 0, []string{"warn  policy: group extra"}},
		"unlisted roles": {withGroup(`podRoles: [SUPER_ADMINISTRATR], allow: [read], request: ["role:WIZARD"]`), nil, 0, []string{
			"warn  role SUPER_ADMINISTRATR…did you mean SUPER_ADMINISTRATOR", "warn  role WIZARD…L1_SUPPORT",
		}},

		"store without a folder": {"store: gone/s.db", nil, 1, []string{"fail  store…gone…set `store`", "pass  pod login"}},
		"store under a file":     {"store: bot.pem/s.db", nil, 1, []string{"fail  store…set `store`"}},
		"store is a folder":      {"store: .", nil, 1, []string{"fail  store…is a folder"}},
		"store is another file":  {"store: bot.pem", nil, 1, []string{"fail  store…check `store`"}},
		"newer store": {"", func(s *site) {
			s.alterStore(`CREATE TABLE goose_db_version (version_id INTEGER); INSERT INTO goose_db_version VALUES (999)`)
		}, 1, []string{"fail  store…newer…run the newer release"}},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, c.config, nil)
			if c.prepare != nil {
				c.prepare(s)
			}
			s.symadmin("check").want(t, c.code, c.want...)
		})
	}
}

func TestCheckTriesEachAgent(t *testing.T) {
	s := newSite(t, "", nil)
	good, bad := "{host: 127.0.0.1, port: "+s.port+"}", "{host: 127.0.0.1, port: "+s.port+", scheme: https}"
	check := func(mode string, nodes ...string) ran {
		s.configure("agent: {loadBalancing: {mode: " + mode + ", nodes: [" + strings.Join(nodes, ",") + "]}}")
		return s.symadmin("check")
	}
	check("roundRobin", bad, good).want(t, 0, "warn  TLS to the agent…another…https://…port and scheme", "pass  TLS to the agent: http://", "pass  agent: version")
	check("random", bad, bad).want(t, 1, "fail  TLS to the agent", "skip  agent")
	s.pod.Inject(sandbox.Fault{Path: "/agent/v1/info", Status: http.StatusOK, Body: `{"version":"24"}`, Times: sandbox.Forever})
	check("external", good).want(t, 0, "warn  agent…serverFqdn", "pass  agent: version 24")
	s.pod.ClearFaults()
	s.pod.Inject(sandbox.Fault{Path: "/agent/v1/info", Status: http.StatusServiceUnavailable})
	check("roundRobin", good, good).want(t, 0, "warn  agent…503", "pass  agent: version")
}

func TestCheckJudgesTheClock(t *testing.T) {
	for name, c := range map[string]struct {
		podAhead time.Duration
		refused  bool
		code     int
		want     string
	}{
		"a little behind":  {10 * time.Second, false, 0, "pass  clock skew…behind"},
		"behind":           {2 * time.Minute, false, 0, "warn  clock skew…2 minutes behind…NTP"},
		"ahead":            {-2 * time.Minute, false, 1, "fail  clock skew…2 minutes ahead…NTP"},
		"refused for skew": {10 * time.Minute, true, 1, "fail  pod login…likely cause…clock is 10 minutes behind"},
	} {
		t.Run(name, func(t *testing.T) {
			s := newSite(t, "", func(pod http.Handler) http.Handler {
				return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
					w.Header().Set("Date", time.Now().Add(c.podAhead).UTC().Format(http.TimeFormat))
					pod.ServeHTTP(w, r)
				})
			})
			if c.refused {
				s.pod.Inject(sandbox.Fault{Path: "/login/", Status: http.StatusUnauthorized})
			}
			s.symadmin("check").want(t, c.code, c.want)
		})
	}
}

func TestCheckBesideARunningBotSeesItsPins(t *testing.T) {
	s := newSite(t, "", nil)
	s.start()
	result := s.symadmin("check")
	result.want(t, 0, "pass  store", "pass  user helpdesk")
	result.wantNo(t, "not set up", "warn")

	s.editUser(sandbox.Helpdesk, func(u *sandbox.User) { u.UserName = "renamed" })
	s.symadmin("check").want(t, 1, "fail  user helpdesk…pinned to user 2003")
	s.editUser(sandbox.Bob, func(u *sandbox.User) { u.UserName = "helpdesk" })
	s.symadmin("check").want(t, 0, "warn  user helpdesk…user 1002…pinned to user 2003")

	if reply := s.say(sandbox.Admin, "/update-user @jane title=Boss"); !strings.Contains(reply, "CHG-1") {
		t.Errorf("after the checks the bot said %q", reply)
	}
}

func TestAStoreURLsPasswordIsNeverPrinted(t *testing.T) {
	address := "127.0.0.1:" + hangUpPort(t)
	for _, url := range []string{"postgres://bot:hunter2@" + address + "/db", "postgres://" + address + "/db?password=hunter2&sslmode=wrong", "postgres://bot:hunter2/x@" + address} {
		s := newSite(t, "store: "+url, nil)
		for _, args := range [][]string{{"check"}, {"audit", "verify"}, {"audit", "export"}} {
			result := s.symadmin(args...)
			result.want(t, 1, "store")
			result.wantNo(t, "hunter2")
		}
	}
}

func TestARoomsNameCannotPassForAResult(t *testing.T) {
	s := newSite(t, "", nil)
	s.editStream(sandbox.AuditRoom, func(r *sandbox.Stream) { r.Name = "Audit\x1b[2J\nfail  x" })
	if out := s.symadmin("check").stdout; strings.Contains(out, "\x1b") || strings.Contains(out, "\nfail") || !strings.Contains(out, `"Audit`) {
		t.Errorf("check printed %q", out)
	}
}

func TestCheckSeesANodeThatIsNoAgent(t *testing.T) {
	s := newSite(t, "", nil)
	good := "{host: 127.0.0.1, port: " + s.port + "}"
	bad := "{host: 127.0.0.1, port: " + s.port + ", context: /wrong}"
	for _, nodes := range []string{good + "," + bad, bad + "," + good} {
		s.configure("agent: {loadBalancing: {mode: roundRobin, nodes: [" + nodes + "]}}")
		s.symadmin("check").want(t, 0, "warn  agent…/wrong…404", "pass  agent: version")
	}
}
