package change_test

import (
	"testing"
	"time"

	"symadmin/internal/sandbox"
)

func TestBareUndoMeansTheLatestChangeInAnyState(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, `/suspend-user bob until=30d reason="Stolen session"`, "CHG-1 applied")
		s.says(admin, "/disable-user jane", "CHG-2 waits")
		s.says(admin, "/undo", "CHG-2 has not run", "/cancel CHG-2")
		s.says(admin, "/cancel CHG-2")
		s.says(admin, "/undo", "CHG-2 never ran")

		s.Pod.Inject(sandbox.Fault{Path: updates, Status: 400})
		s.says(admin, retitle, "CHG-3 failed")
		s.says(admin, "/undo", "CHG-3 is not known to have changed anything")

		answer := make(chan struct{})
		s.Pod.Inject(sandbox.Fault{Path: updates, Hold: answer})
		s.pastes(admin, []string{"username", "title"}, []string{"jane", "VP"})
		s.says(admin, "/confirm CHG-4", "running")
		s.says(admin, "/undo", "CHG-4 is still running")
		s.ExpectWrites(1)
		close(answer)
		s.Settle()
		s.says(admin, "/undo", "undoing CHG-4")
		s.says(admin, "/undo CHG-1", "lifted the suspension")
	})
}

func TestUndoOfAJobLooksAtItsUnconfirmedRows(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.Inject(sandbox.Fault{Path: updates, Status: 504, Times: sandbox.Forever})
		s.says(admin, "/update-user jane bob title=VP")
		s.starts(admin, "/confirm CHG-1")
		s.hears(time.Minute, "2 unconfirmed", "[Undo]")
		s.Pod.ClearFaults()
		s.edit(jane, func(u *sandbox.User) { u.Title = "VP" }) // her write lands after all

		card := s.says(admin, "/undo", "1 change, 1 unchanged", "VP → Sales Associate")
		s.holds(string(card.Attachments[0].Data), "unconfirmed, and the account does not show it")
		s.starts(admin, "/confirm CHG-2")
		s.equal("the title", s.User(jane).Title, "Sales Associate")
		s.ExpectWrites(1)
	})
}

func TestRefusedUndoOfAJobNamesItsFirstRow(t *testing.T) {
	play(t, tiered, func(s scene) {
		s.says(admin, "/update-user carlos zoe janet location=Oslo")
		s.starts(admin, "/confirm CHG-1")
		for range 5 {
			s.says(helpdesk, "/undo CHG-1", "the user of row 1")
		}
	})
}

func TestBareUndoDoesNotReachPastASheetThatIsBeingPlanned(t *testing.T) {
	play(t, "", func(s scene) {
		s.says(admin, `/suspend-user bob until=30d reason="Stolen session"`, "CHG-1 applied")
		answer := make(chan struct{})
		defer close(answer)
		s.Pod.Inject(sandbox.Fault{Path: janeReads, Hold: answer})
		s.Post(sandbox.Post{From: admin, Stream: desk, Text: "/bulk-update", Table: [][]string{{"username", "title"}, {"jane", "VP"}}})
		s.says(admin, "/undo", "still planning")
		s.ExpectWrites(1)
	})
}

func TestUndoOfAnUnconfirmedChangeLeavesALaterOneAlone(t *testing.T) {
	play(t, "", func(s scene) {
		s.Pod.Inject(sandbox.Fault{Path: updates, Status: 504, Times: sandbox.Forever})
		s.starts(admin, retitle)
		s.hears(time.Minute, "CHG-1 unconfirmed")
		s.Pod.ClearFaults()
		s.says(admin2, retitle, "CHG-2 applied")
		s.says(admin, "/undo", "CHG-2 has changed the same field")
		s.ExpectWrites(1)
	})
}
