package sandbox_test

import (
	"fmt"
	"slices"
	"testing"

	"symadmin/internal/sandbox"
)

func promote(room string) string { return "POST /pod/v1/room/" + room + "/membership/promoteOwner" }

// ownedBy checks a room's owners, and that it is active only if it has some.
func (w *world) ownedBy(id string, owners ...int64) {
	w.Helper()
	if room, _ := w.pod.Stream(id); !slices.Equal(room.Owners, owners) || room.Inactive != (len(owners) == 0) {
		w.Errorf("got %+v, want the owners %v", room, owners)
	}
}

func (w *world) addRoom(public bool, members ...int64) string {
	return w.pod.AddStream(sandbox.Stream{Public: public, Members: members})
}

func TestDisablingHandsRoomsOverForGood(t *testing.T) {
	for name, disable := range map[string]func(*world){
		"API":    func(w *world) { w.expect(bobsStatus, disabled, 200) },
		"Portal": func(w *world) { w.must(w.pod.EditUser(sandbox.Bob, func(u *sandbox.User) { u.Disabled = true })) },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, sandbox.Options{}, func(w *world) {
				public, unentitled := w.addRoom(true, sandbox.Bob, sandbox.Jane, sandbox.Admin), w.addRoom(true, sandbox.Bob, sandbox.Jane)
				shared := w.addRoom(false, sandbox.Bob, sandbox.Zoe, sandbox.Jane)
				w.expect(promote(shared), `{"id":1001}`, 200)

				disable(w)
				w.expect(bobsStatus, `{"status":"ENABLED"}`, 200)
				w.ownedBy(sandbox.PipelineRoom, sandbox.Priya)
				w.ownedBy(sandbox.GlobexRoom, sandbox.Carlos)
				w.ownedBy(sandbox.AccountsRoom)
				w.ownedBy(sandbox.HelpDeskRoom, sandbox.Admin)
				w.ownedBy(public, sandbox.Admin)
				w.ownedBy(unentitled)
				w.ownedBy(shared, sandbox.Bob, sandbox.Jane)
			})
		})
	}
}

func TestPromoteOwner(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		closed := w.pod.AddStream(sandbox.Stream{Inactive: true, Members: []int64{sandbox.Bob, sandbox.Jane}})
		w.expect(promote(closed), `{"id":1001}`, 400, "not active")
		w.expect(promote("none"), `{"id":1001}`, 400, "Invalid stream")
		w.expect(promote(w.pod.IM(sandbox.Jane)), `{"id":1001}`, 400, "not a room")
		w.expect(promote(sandbox.AccountsRoom), `{"id":1001}`, 400, "not a member")
		w.expect(promote(sandbox.AccountsRoom), `{"id":1010}`, 400, "cannot own")
		w.expect(promote(sandbox.GeneralRoom), `{"id":1001}`, 400, "cannot own")

		w.expect(promote(sandbox.PipelineRoom), `{"id":1001}`, 200)
		w.ownedBy(sandbox.PipelineRoom, sandbox.Bob, sandbox.Jane)
		if writes := w.pod.Writes(); len(writes) != 1 || writes[0].Target != sandbox.Jane {
			w.Errorf("writes: %v", writes)
		}
		w.must(w.pod.Leave(sandbox.PipelineRoom, sandbox.Bob))
		w.ownedBy(sandbox.PipelineRoom, sandbox.Jane)
	})
}

func TestUserStreamsAreFiltered(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		chat := w.pod.IM(sandbox.Bob)
		w.must(w.pod.EditStream(sandbox.AccountsRoom, func(s *sandbox.Stream) { s.Inactive = true }))
		w.expect(bobsStreams, "", 200, chat, "Sales pipeline", "!Midwest", "!Approvals")
		w.expect(bobsStreams, `{"streamTypes":[{"type":"ROOM"}],"includeInactiveStreams":true}`, 200, "!"+chat, "Midwest")
		w.expect(bobsStreams, `{"streamTypes":[{"type":"room"}]}`, 400)
		w.expect("POST /pod/v1/admin/user/5/streams/list", "", 400)
	})
}

func TestThousandsOfRoomsComeInPagesOfFifty(t *testing.T) {
	run(t, sandbox.Options{}, func(w *world) {
		rooms := make([]string, 5000)
		for i := range rooms {
			rooms[i] = w.addRoom(false, sandbox.SvcLegacy, sandbox.Jane)
		}
		const list = "POST /pod/v1/admin/user/3004/streams/list?skip="
		var listed []string
		for skip := 0; skip < len(rooms); skip += 50 {
			for _, room := range decode[[]struct{ ID string }](w, w.expect(fmt.Sprint(list, skip), "", 200).body) {
				listed = append(listed, room.ID)
			}
		}
		if !slices.Equal(listed, rooms) {
			w.Errorf("listed %d rooms, want all %d, oldest first", len(listed), len(rooms))
		}
		w.expect(fmt.Sprint(list, len(rooms)), "", 204)
		w.expect("POST /pod/v1/admin/user/3004/status/update", disabled, 200)
		w.ownedBy(rooms[len(rooms)-1], sandbox.Jane)
	})
}
