package cli

import (
	"bufio"
	"cmp"
	"context"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"symadmin/internal/record"
	"symadmin/internal/sheet"
	"symadmin/internal/store"
	"symadmin/internal/text"
)

// entries visits the part of the chain that is exported.
type entries func(visit func(store.Link, *record.Entry) error) error

var exporters = map[string]func(entries, io.Writer) error{"jsonl": exportJSONLines, "csv": exportCSV}

// eachEntry stops at a link that no bot can have written, since it would spoil the file.
func eachEntry(ctx context.Context, s *store.Store, period record.Period, visit func(store.Link, *record.Entry) error) error {
	span, err := s.SpanOf(ctx, period)
	if err != nil {
		return err
	}
	return s.EachLinkIn(ctx, span, func(l store.Link) error {
		var entry record.Entry
		oneLine := strings.HasSuffix(l.Body, "}") && !strings.ContainsAny(l.Body, "\r\n")
		if json.Unmarshal([]byte(l.Body), &entry) != nil || entry.Seq == 0 || !oneLine || !hashPattern.MatchString(l.Hash) {
			return fmt.Errorf("entry %d is damaged, so the export stops before it: run `symadmin audit verify`", l.Seq)
		}
		if !period.Has(entry.Time) {
			return nil
		}
		return visit(l, &entry)
	})
}

// exportJSONLines adds the hash as the last member and leaves the other bytes
// as they were hashed, so that a reader can take it off and recompute the chain.
func exportJSONLines(each entries, to io.Writer) error {
	out := bufio.NewWriter(to)
	err := each(func(l store.Link, _ *record.Entry) error {
		_, err := fmt.Fprintf(out, "%s,\"hash\":%q}\n", strings.TrimSuffix(l.Body, "}"), l.Hash)
		return err
	})
	return cmp.Or(err, out.Flush())
}

var csvHeader = []string{
	"seq", "time", "change", "action", "outcome", "actorId", "actor", "approverId", "approver", "targetId", "target",
	"field", "before", "after", "asked", "reason", "detail", "count", "stream", "messageId", "traceId", "hash", "secondFactor", "made",
}

// exportCSV writes a row for each edit, and one for an entry that has none.
func exportCSV(each entries, to io.Writer) error {
	out := csv.NewWriter(to)
	if err := out.Write(csvHeader); err != nil {
		return err
	}
	err := each(func(l store.Link, entry *record.Entry) error {
		edits := entry.Edits
		if entry.Outcome == record.OutcomeRecorded {
			for _, key := range slices.Sorted(maps.Keys(entry.Policy)) {
				edits = append(edits, record.Edit{Field: key, After: entry.Policy[key]})
			}
		}
		if len(edits) == 0 {
			edits = []record.Edit{{}}
		}
		for _, edit := range edits {
			if err := out.Write(csvRow(entry, edit, l.Hash)); err != nil {
				return err
			}
		}
		return nil
	})
	out.Flush()
	return cmp.Or(err, out.Error())
}

func csvRow(e *record.Entry, edit record.Edit, hash string) []string {
	asked := ""
	if edit.Asked != nil {
		asked = edit.Asked.String()
	}
	return guarded(slices.Concat(
		[]string{numberCell(e.Seq), timeCell(e.Time), e.Change, e.Action, e.Outcome},
		personCells(e.Actor), personCells(e.Approver), personCells(e.Target),
		[]string{edit.Field, edit.Before.String(), edit.After.String(), asked},
		[]string{e.Reason, e.Detail, numberCell(int64(e.Count)), e.Stream, e.MessageID, e.TraceID, hash, strconv.FormatBool(e.SecondFactor), timeCell(e.Made)},
	))
}

// guarded keeps a spreadsheet from running any of the cells as a formula.
func guarded(row []string) []string {
	for i, cell := range row {
		// A spreadsheet that splits at another delimiter would start a new, unguarded cell at a line break.
		row[i] = sheet.Guard(text.Line(cell))
	}
	return row
}

func personCells(p record.Person) []string {
	return []string{numberCell(p.ID), cmp.Or(p.Username, p.Name)}
}

func timeCell(t time.Time) string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05.000Z")
}

func numberCell(n int64) string {
	if n == 0 {
		return ""
	}
	return strconv.FormatInt(n, 10)
}
