package podapi_test

import (
	"errors"
	"maps"
	"slices"
	"testing"
	"time"

	"symadmin/auth"
	"symadmin/internal/sandbox"
	"symadmin/internal/sandbox/contract"
	"symadmin/podapi"
)

func TestLifecycleCallsKeepTheContract(t *testing.T) {
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "all quirks": sandbox.AllQuirks()} {
		t.Run(name, func(t *testing.T) {
			checker := contract.Require(t)
			pod := sandbox.New(sandbox.Options{BotKey: &key.PublicKey, Quirks: quirks})
			endpoint := serve(t, checker.Wrap(pod))
			options := optionsFor(endpoint)
			options.Session = must(auth.NewSession(sandbox.BotUsername, key, endpoint, endpoint))
			c := must(podapi.New(options))

			t.Run("joiner", func(t *testing.T) { join(t, c, pod) })
			t.Run("rooms", func(t *testing.T) { handOver(t, c) })
			t.Run("barriers and sessions", func(t *testing.T) { leave(t, c) })
			t.Run("message updates", func(t *testing.T) { updateTwice(t, c, pod) })
		})
	}
}

func join(t *testing.T, c *podapi.Client, pod *sandbox.Pod) {
	ctx := t.Context()
	nina := podapi.Attributes{
		AccountType: new(podapi.AccountNormal), UserName: new("nina"), EmailAddress: new("nina@acme.example"),
		FirstName: new("Nina"), LastName: new("Park"), DisplayName: new("Nina Park"),
	}
	created := must(c.CreateUser(ctx, nina, []string{"INDIVIDUAL"})).System
	if created.CreatedBy != sandbox.Bot || time.Since(created.CreatedDate.Time()) > time.Hour {
		t.Errorf("created %+v", created)
	}
	if _, err := c.CreateUser(ctx, nina, nil); !podapi.NotApplied(err) {
		t.Errorf("creating her again: %v", err)
	}

	const external = "isExternalIMEnabled"
	if names := must(c.Entitlements(ctx)); !slices.Contains(names, external) {
		t.Errorf("the pod's entitlements: %v", names)
	}
	want := must(c.UserEntitlements(ctx, created.ID))
	want[external] = true
	if err := c.SetEntitlements(ctx, created.ID, map[string]bool{external: true}); err != nil {
		t.Error(err)
	}
	if got := must(c.UserEntitlements(ctx, created.ID)); !maps.Equal(got, want) {
		t.Errorf("her entitlements: %v, want %v", got, want)
	}

	if must(c.SSOEnabled(ctx)) {
		t.Error("single sign-on is on")
	}
	err := c.RequestPasswordReset(ctx, created.ID)
	if held, _ := pod.User(created.ID); held.ResetMails != 1 || err != nil {
		t.Errorf("%d reset mails, %v", held.ResetMails, err)
	}
}

func handOver(t *testing.T, c *podapi.Client) {
	ctx := t.Context()
	var rooms []podapi.UserRoom
	for {
		page := must(c.UserRooms(ctx, sandbox.Bob, len(rooms), 50))
		if len(page) == 0 {
			break
		}
		rooms = append(rooms, page...)
	}
	if want := (podapi.UserRoom{ID: sandbox.GlobexRoom, Name: "Globex renewal", CrossPod: true, Active: true}); len(rooms) != 5 || rooms[3] != want {
		t.Errorf("bob's rooms: %v", rooms)
	}

	if err := c.PromoteOwner(ctx, sandbox.GlobexRoom, sandbox.Jane); !podapi.NotApplied(err) {
		t.Errorf("promoting a stranger: %v", err)
	}
	if err := c.PromoteOwner(ctx, sandbox.StandardBase64(sandbox.GlobexRoom), sandbox.Carlos); err != nil {
		t.Error(err)
	}
	members := must(c.Membership(ctx, sandbox.GlobexRoom))
	slices.SortFunc(members, func(a, b podapi.Member) int { return a.Joined.Time().Compare(b.Joined.Time()) })
	if len(members) != 3 || members[0].ID != sandbox.Bob || members[1].Owner || !members[2].Owner {
		t.Errorf("members, oldest first: %v", members)
	}
}

func leave(t *testing.T, c *podapi.Client) {
	ctx := t.Context()
	group := must(c.BarrierGroups(ctx))[0]
	if ids := must(c.BarrierGroupMembers(ctx, group.ID, 0, 10_000)); !group.Active || !slices.Contains(ids, sandbox.Bob) {
		t.Errorf("%v holds %v", group, ids)
	}
	if _, err := c.BarrierGroupMembers(ctx, "none", 1, 1); !errors.Is(err, podapi.ErrNotFound) {
		t.Errorf("an unknown group: %v", err)
	}

	before := must(c.Sessions(ctx, sandbox.Bob))
	err := c.EndSessions(ctx, sandbox.Bob)
	if after := must(c.Sessions(ctx, sandbox.Bob)); len(before) != 2 || len(after) != 0 || err != nil {
		t.Errorf("sessions went from %v to %v, %v", before, after, err)
	}
}

func updateTwice(t *testing.T, c *podapi.Client, pod *sandbox.Pod) {
	const room, markup = sandbox.HelpDeskRoom, "<messageML>Done</messageML>"
	ctx := t.Context()
	first := must(c.SendMessage(ctx, room, "<messageML>Waiting</messageML>"))
	second := must(c.UpdateMessage(ctx, room, sandbox.StandardBase64(first), markup))
	if m, _ := pod.Message(second); m.Replacing != first || m.Text != "Done" {
		t.Errorf("the update is %+v", m)
	}
	if _, err := c.UpdateMessage(ctx, room, first, markup); !podapi.NotApplied(err) {
		t.Errorf("updating an outdated id: %v", err)
	}
}
