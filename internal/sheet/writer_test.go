package sheet

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"pgregory.net/rapid"

	"symadmin/internal/profile"
	"symadmin/internal/text"
	"symadmin/podapi"
)

func write(t *testing.T, format Format, header []string, rows ...[]string) []byte {
	t.Helper()
	w, err := NewWriter(format, header)
	must(t, err)
	for _, row := range rows {
		must(t, w.Add(row...))
	}
	data, err := w.Bytes()
	must(t, err)
	return data
}

func TestGuard(t *testing.T) {
	for _, cell := range []string{"=1+1", "+44 20", "-2", "@SUM(A1)", "\tx", "\rx", "  =1", "\u200b=1", "＝1", "＋1", "－1", "＠x",
		"7215545078541", "007", "3-4", "1E5", "(clear)", "#N/A", "'=1"} {
		if got := Guard(cell); got != "'"+cell {
			t.Errorf("Guard(%q) = %q, want a leading apostrophe", cell, got)
		}
	}
	for _, cell := range []string{"", "Zoë", "a=b", "jane@acme.example", "0", "42", "'t Hooft", "5th Avenue", "a;b"} {
		if got := Guard(cell); got != cell {
			t.Errorf("Guard(%q) = %q, want it unchanged", cell, got)
		}
	}
	if got := Guard("a;=1"); got != "a;'=1" {
		t.Errorf("a formula after a semicolon became %q", got)
	}
}

func TestDelimitedOutput(t *testing.T) {
	for format, want := range map[Format]string{
		CSV:  "\ufeffid,title\r\n'007,\"a,b\"\r\n1,\r\n",
		Text: "\ufeffid,title\r\n'007,\"a,b\"\r\n1,\r\n",
		TSV:  "\ufeffid\ttitle\r\n'007\ta,b\r\n1\t\r\n",
	} {
		if got := string(write(t, format, []string{"id", "title"}, []string{"007", "a,b"}, []string{"1"})); got != want {
			t.Errorf("%s is %q, want %q", format, got, want)
		}
	}
}

func TestWorkbookOutputIsText(t *testing.T) {
	row := []string{"7215545078541", "=1+1"}
	book, err := excelize.OpenReader(bytes.NewReader(write(t, XLSX, []string{"id", "title"}, row)))
	must(t, err)
	name := book.GetSheetName(0)
	for cell, want := range map[string]string{"A1": "id", "A2": row[0], "B2": row[1]} {
		value, err := book.GetCellValue(name, cell)
		must(t, err)
		kind, err := book.GetCellType(name, cell)
		must(t, err)
		styleID, err := book.GetCellStyle(name, cell)
		must(t, err)
		style, err := book.GetStyle(styleID)
		must(t, err)
		isBold := style.Font != nil && style.Font.Bold
		if value != want || kind != excelize.CellTypeInlineString || style.NumFmt != textFormatID || isBold != (cell == "A1") {
			t.Errorf("%s holds %q, of type %d and format %d, bold %t", cell, value, kind, style.NumFmt, isBold)
		}
	}
	panes, err := book.GetPanes(name)
	must(t, err)
	width, err := book.GetColWidth(name, "A")
	must(t, err)
	if !panes.Freeze || panes.YSplit != 1 || width < float64(len(row[0])) {
		t.Errorf("panes %+v, width %v", panes, width)
	}
}

func TestWriterRefusesMisuse(t *testing.T) {
	if _, err := NewWriter("pdf", []string{"id"}); err == nil {
		t.Error("an unknown format was accepted")
	}
	w, err := NewWriter(CSV, []string{"id"})
	must(t, err)
	if w.Add("1", "2") == nil {
		t.Error("a row wider than the header was accepted")
	}
}

func TestSplitKeepsEveryRowUnderAHeader(t *testing.T) {
	for format, limit := range map[Format]int{CSV: 500, XLSX: 8000} {
		w, err := NewWriter(format, []string{"id", "title"})
		must(t, err)
		var want, got []string
		for i := 1; i <= testRows; i++ {
			title := fmt.Sprintf("T%x", sha256.Sum256([]byte{byte(i)}))
			must(t, w.Add(fmt.Sprint(i), title))
			want = append(want, fmt.Sprintf("%d title=%s", i, title))
		}
		files, err := w.Split(limit)
		must(t, err)
		for _, file := range files {
			if got = append(got, describe(mustRead(t, file))...); len(file) > limit {
				t.Errorf("a %s part has %d bytes", format, len(file))
			}
		}
		wantLines(t, got, want...)
		if _, err := w.Split(20); err == nil {
			t.Error("a row was fitted into less than its size")
		}
	}
}

func TestChoose(t *testing.T) {
	for _, c := range []struct {
		allowed   []string
		preferred []Format
		want      Format
	}{
		{nil, nil, CSV},
		{nil, []Format{XLSX, CSV}, XLSX},
		{[]string{".txt", ".CSV"}, []Format{XLSX, CSV}, CSV},
		{[]string{"pdf", "Txt"}, []Format{XLSX}, Text},
		{[]string{".pdf"}, []Format{XLSX}, ""},
	} {
		if got, ok := Choose(c.allowed, c.preferred...); got != c.want || ok != (c.want != "") {
			t.Errorf("Choose(%q, %q) = %q, %t", c.allowed, c.preferred, got, ok)
		}
	}
}

func TestExportHoldsNothingSecretAndWritesNoIdentity(t *testing.T) {
	account := &podapi.Account{System: podapi.SystemInfo{ID: 7215545078541}}
	for _, field := range profile.Fields {
		field.Set(&account.Attributes, profile.Text("my "+field.Name))
	}
	sheet := mustRead(t, write(t, CSV, FullExport().Header(), FullExport().Row(account)))
	row := sheet.Rows[0]
	if row.ID != account.System.ID || row.Username != "my userName" || row.Email != "my emailAddress" || len(sheet.Ignored) > 0 {
		t.Errorf("got %+v, ignoring %q", row, sheet.Ignored)
	}
	for _, field := range profile.Fields {
		isThere := slices.Contains(row.Cells(), Cell{Field: field, Text: "my " + field.Name})
		if isThere == (field.Masked || field.Identity) {
			t.Errorf("%s exported: %t", field.Name, isThere)
		}
	}
}

func TestWhatIsWrittenReadsBackTheSame(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		must(t, flag.Set("rapid.seed", "1"))
	}
	awkward := rapid.SampledFrom([]string{"'", "=", "+", "-", "@", "＝", `"`, `="`, ",", ";", "|", " ", "\t", "\r", "\n", "0", "1234567890123456",
		"(clear)", "(CLEAR)", "#N/A", "1.30567E+13", "_x000D_", "_x005F_", "_x005F", "<&>", "\ufffd", "\u200b", "é", "?", "NULL", "Ã¼", "id", "title"})
	value := rapid.Map(rapid.SliceOfN(rapid.OneOf(awkward, awkward, rapid.StringN(0, 3, -1)), 0, 4),
		func(pieces []string) string { return strings.Join(pieces, "") })
	for _, format := range formats {
		t.Run(string(format), func(t *testing.T) {
			rapid.Check(t, func(rt *rapid.T) {
				const id = "72155450785411234"
				var rows [][]string
				var want []string
				for _, v := range rapid.SliceOfN(value, 1, 30).Draw(rt, "values") {
					rows = append(rows, []string{id, v, v})
					if v = text.Line(v); v == "" {
						want = append(want, id)
					} else {
						want = append(want, id+" title="+v+" workPhoneNumber="+v)
					}
				}
				got := describe(mustRead(t, write(t, format, []string{"id", "title", "phone"}, rows...)))
				if !slices.Equal(got, want) {
					rt.Fatalf("got %+q, want %+q", got, want)
				}
			})
		})
	}
}
