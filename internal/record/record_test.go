package record_test

import (
	"encoding/json"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"symadmin/internal/record"
)

var noon = time.Date(2026, time.March, 2, 12, 0, 0, 0, time.UTC)

// An upgrade finds commands in the inbox that the release before it stored.
func TestStoredEventsKeepTheirMeaning(t *testing.T) {
	const stored = `[
		{"key":"k","seq":2,"sent":"2026-03-02T12:00:00Z","sender":{"id":"9007199254740993","username":"max"},"stream":"s","external":true,"messageId":"m",
		 "command":{"name":"user","addressed":true,"text":"t","mentions":[{"id":"7","name":"Jane"}],"table":[["a"]],"struck":true,
		  "attachments":[{"id":"f","name":"a.csv","size":3}],"derived":"reply"}},
		{"privateKey":true,"press":{"formId":"chg-1","button":"undo","values":{"title":["x"]}}}]`
	want := []record.Event{
		{
			Key: "k", Seq: 2, Sent: noon, Sender: record.Person{ID: 1<<53 + 1, Username: "max"}, Stream: "s", External: true, MessageID: "m",
			Command: &record.Command{
				Name: "user", Addressed: true, Text: "t", Mentions: []record.Person{{ID: 7, Name: "Jane"}}, Table: [][]string{{"a"}}, Struck: true,
				Attachments: []record.Attachment{{ID: "f", Name: "a.csv", Size: 3}}, Derived: "reply",
			},
		},
		{PrivateKey: true, Press: &record.Press{FormID: "chg-1", Button: "undo", Values: map[string][]string{"title": {"x"}}}},
	}
	var got []record.Event
	if err := json.Unmarshal([]byte(stored), &got); err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func TestFreezeStopsWhatWasSentBeforeItEnded(t *testing.T) {
	lifted := record.Freeze{Since: noon, Latest: noon.Add(time.Hour)}
	for name, test := range map[string]struct {
		freeze record.Freeze
		sent   time.Duration
		want   bool
	}{
		"never frozen":                {record.Freeze{}, 0, false},
		"sent before one that lasts":  {record.Freeze{Active: true, Since: noon, Latest: noon}, -time.Minute, true},
		"sent before one that ended":  {lifted, -time.Minute, true},
		"sent during one that ended":  {lifted, time.Minute, true},
		"sent as the freeze is ended": {lifted, time.Hour, false},
	} {
		if got := test.freeze.Stops(noon.Add(test.sent)); got != test.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestButtonsOfTwoStoresDiffer(t *testing.T) {
	old, current := record.Change{ID: 1, Created: noon}, record.Change{ID: 1, Created: noon.Add(time.Millisecond)}
	if old.FormID() == current.FormID() {
		t.Errorf("both are %s", old.FormID())
	}
}
