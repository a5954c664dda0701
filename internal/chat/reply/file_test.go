package reply

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"

	"symadmin/internal/record"
	"symadmin/internal/sheet"
)

func TestALongResultComesAsAWorkbookOrInParts(t *testing.T) {
	problem := strings.Repeat("x", 15_000)
	rows := func(visit func(*record.Row) error) (err error) {
		for line := 0; err == nil && line*len(problem) < sheet.MaxBytes; line++ {
			err = visit(&record.Row{Line: line, State: record.Invalid, Problem: problem})
		}
		return err
	}
	for allowed, want := range map[string][]string{
		".csv .xlsx": {"CHG-1-result.xlsx"},
		".csv":       {"CHG-1-result-1-of-2.csv", "CHG-1-result-2-of-2.csv"},
	} {
		w := Writer{Zone: time.UTC, Log: zap.NewNop(), FileTypes: func(context.Context) []string { return strings.Fields(allowed) }}
		summary := w.Summary(t.Context(), &record.Change{ID: 1}, rows)
		var names []string
		for _, message := range append([]record.Message{summary}, summary.Sequels...) {
			if names = append(names, message.FileName); len(message.File) == 0 || len(message.File) > sheet.MaxBytes {
				t.Errorf("%s has %d bytes", message.FileName, len(message.File))
			}
		}
		if !slices.Equal(names, want) {
			t.Errorf("with %s allowed, got %q", allowed, names)
		}
	}
}
