package cli

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"strings"
	"syscall"
	"testing"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

func TestRunBehindAProxyAndAPrivateCA(t *testing.T) {
	b := newBank(t)
	checked := b.symadmin("check")
	checked.want(t, 0, "pass  trust store", "pass  TLS to the pod: https://pod.test:443/p, TLS 1.3…Acme CA",
		"pass  TLS to the key manager: https://km.test:8444/k", "pass  TLS to the agent: https://agent.test:8443/a/b")

	stop := b.start()
	// Renewals, errors and a pasted key are where secrets would slip into a log.
	b.pod.ExpireTokens()
	b.pod.Inject(sandbox.Fault{Path: "/admin/user/1001", Status: http.StatusBadGateway})
	reply := b.say(sandbox.Admin, `/update-user @jane title="Sales Manager"`)
	b.say(sandbox.Admin, "/save-key svc-reports "+string(bottest.KeyPEM()))
	result := stop()

	if jane, _ := b.pod.User(sandbox.Jane); jane.Title != "Sales Manager" || !strings.Contains(reply, "CHG-1") {
		t.Fatalf("the title is %q, and the bot said %q", jane.Title, reply)
	}
	trace := b.pod.Writes()[0].TraceID
	result.want(t, 0, `"change":"CHG-1"…"traceId":"`+trace+`"`, `"debug"…"update_user"…"traceId":"`+trace+`"`, `"status":502`, "stopped")
	b.wantNoSecret(result)
	b.wantNoSecret(checked)
	for line := range strings.Lines(result.stderr) {
		if !json.Valid([]byte(line)) {
			t.Errorf("this log line is not JSON: %s", line)
		}
	}
	if result.stdout != "" {
		t.Errorf("run printed %q", result.stdout)
	}
}

func TestRunAndCheckGiveTheCure(t *testing.T) {
	for name, c := range map[string]struct {
		spoil         func(*bank)
		failure, cure string
		runExits      bool
	}{
		"unknown CA": {func(b *bank) { b.misconfigure("ssl: {trustStore: {path: ca.pem}}", "") }, "TLS to the pod", "ssl.trustStore", true},
		"another CA": {func(b *bank) { b.newAuthority() }, "TLS to the agent", "ssl.trustStore", true},
		"refused key": {func(b *bank) {
			b.editUser(sandbox.Bot, func(u *sandbox.User) { u.CurrentKey = sandbox.SampleKey("a") })
		}, "pod login", "holds this key's public half", true},
		"proxy password": {func(b *bank) { b.misconfigure(proxyPassword, "pr0xy-wrong") }, "TLS to the pod", "proxy.password", true},
		"proxy's rules":  {func(b *bank) { b.misconfigure("agent.test", "other.test") }, "TLS to the agent", "have it allowed", false},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBank(t)
			c.spoil(b)
			result := b.symadmin("check")
			result.want(t, 1, "fail  "+c.failure+"…"+c.cure)
			b.wantNoSecret(result)
			if c.runExits {
				result = b.symadmin("run")
				result.want(t, 1, "symadmin: …"+c.cure)
				b.wantNoSecret(result)
			}
		})
	}
}

func TestASecondRunOnOneFileExits(t *testing.T) {
	s := newSite(t, "log: {format: console, level: warn}", nil)
	stop := s.start()
	s.symadmin("run").want(t, 1, "another symadmin is running…postgres://")
	first := stop()
	first.want(t, 0)
	first.wantNo(t, "leading")
}

func TestRunExitsOnAnAgentWithAnUnknownCA(t *testing.T) {
	b := newBank(t)
	trusted, err := os.ReadFile(b.path("ca.pem"))
	noError(t, err)
	issue := b.newAuthority()
	b.write("ca.pem", trusted)
	b.servers["agent.test:8443"] = b.serve(issue("agent.test"), "/a/b", "agent-"+gatewaySecret, "agent")

	result := make(chan ran, 1)
	go func() { result <- b.symadmin("run") }()
	select {
	case r := <-result:
		r.want(t, 1, "symadmin: …ssl.trustStore")
	case <-b.deadline().Done():
		self, _ := os.FindProcess(os.Getpid())
		noError(t, self.Signal(syscall.SIGTERM))
		t.Errorf("it kept running: %s", (<-result).stderr)
	}
}

func TestRunExitsOnlyIfNoAgentCanWork(t *testing.T) {
	s := newSite(t, "", nil)
	good := "{host: 127.0.0.1, port: " + s.port + "}"
	withoutTLS := strings.Replace(good, "}", ", scheme: https}", 1)
	const config = "retry: {maxAttempts: -1, maxIntervalMillis: 1}\nagent: {loadBalancing: {mode: roundRobin, nodes: [%s, %s]}}"
	s.configure(fmt.Sprintf(config, withoutTLS, withoutTLS))
	s.symadmin("run").want(t, 1, "symadmin: …check port and scheme")
	s.configure(fmt.Sprintf(config, withoutTLS, good))
	s.start()().want(t, 0, "an agent failed")
}
