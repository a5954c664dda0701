package sheet

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const testRows = 100

// describe writes each row as "who field=value …", or as "row N: problem".
func describe(sheet *Sheet) []string {
	var rows []string
	for _, row := range sheet.Rows {
		if row.Problem != "" {
			rows = append(rows, fmt.Sprintf("row %d: %s", row.Line, row.Problem))
			continue
		}
		words := strings.Fields(row.Username + " " + row.Email)
		if row.ID != 0 {
			words = append([]string{fmt.Sprint(row.ID)}, words...)
		}
		for _, cell := range row.Cells() {
			if cell.Clear {
				words = append(words, "clear:"+cell.Field.Name)
			} else {
				words = append(words, cell.Field.Name+"="+cell.Text)
			}
		}
		rows = append(rows, strings.Join(words, " "))
	}
	return rows
}

func mustRead(t *testing.T, data []byte) *Sheet {
	t.Helper()
	sheet, err := Updates.Read(File{Name: "users", Data: data}, testRows)
	if err != nil {
		t.Fatal(err)
	}
	return sheet
}

// wantLines compares whole lines, or their beginnings where the wanted one ends in "…".
func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	for i := range min(len(got), len(want)) {
		if start, ok := strings.CutSuffix(want[i], "…"); ok && strings.HasPrefix(got[i], start) {
			want[i] = got[i]
		}
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}

func wantRefusal(t *testing.T, data []byte, cause string) {
	t.Helper()
	if _, err := Updates.Read(File{Name: "users", Data: data}, testRows); err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got error %v, want one with %q", err, cause)
	}
}

func encode(t *testing.T, charset encoding.Encoding, s string) string {
	t.Helper()
	encoded, err := charset.NewEncoder().String(s)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func TestEveryWayOfSavingGivesTheSameRows(t *testing.T) {
	const clean = "username,title,phone\nzoe,\"Chargée, Rates\",+44 20\nbob,,00123\n"
	delimited := func(d string) string {
		return strings.ReplaceAll("username~title~phone\nzoe~Chargée, Rates~+44 20\nbob~~00123\n", "~", d)
	}
	for name, file := range map[string]string{
		"clean":               clean,
		"no last line end":    strings.TrimSpace(clean),
		"CRLF":                strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(clean, "\n", "\r"),
		"BOM":                 "\ufeff" + clean,
		"UTF-16LE":            encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean),
		"UTF-16BE":            encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16LE, no BOM":    encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"UTF-16BE, no BOM":    encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean),
		"UTF-32":              encode(t, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), clean),
		"Windows-1252":        encode(t, charmap.Windows1252, clean),
		"semicolons":          delimited(";"),
		"tabs":                delimited("\t"),
		"pipes":               delimited("|"),
		"sep line":            "sep=^\r\n" + delimited("^"),
		"stale sep line":      "sep=;\n" + clean,
		"titles":              "Moves, March, final\nEmail;hr@acme.example;Department;HR\n\n" + delimited(";"),
		"grouped header":      "ID,Position\n" + clean,
		"empty rows":          strings.ReplaceAll(clean, "\n", "\n\n, ,,,\n"),
		"empty columns":       ",username,,title,phone,\n,zoe,,\"Chargée, Rates\",+44 20,\n,bob,,,00123,\n",
		"trailing delimiters": "username,title,phone\nzoe,\"Chargée, Rates\",+44 20,\nbob,,00123,\n",
		"padding":             " username ,\u200btitle,phone\u00a0\n zoe , \"Chargée, Rates\" ,\u202a+44\u00a020\u202c\nbob, ,00123\n\x1a",
		"usual spellings":     strings.Replace(clean, "username,title,phone", "USER_NAME,Job Title*,Work-Phone", 1),
		"line break in cell":  strings.Replace(clean, ", Rates", ",\r\nRates", 1),
		"protected numbers":   strings.NewReplacer(",00123", `="",="00123"`, "+44", "'+44").Replace(clean),
		"repeated header":     strings.Replace(clean, "bob", "\ufeffUsername,Title,Phone\nbob", 1),
	} {
		t.Run(name, func(t *testing.T) {
			sheet := mustRead(t, []byte(file))
			wantLines(t, describe(sheet), "zoe title=Chargée, Rates workPhoneNumber=+44 20", "bob workPhoneNumber=00123")
			wantLines(t, sheet.Ignored)
		})
	}
}

func TestRows(t *testing.T) {
	for name, c := range map[string]struct {
		file string
		want []string
	}{
		"identifiers are never values": {"Symphony ID,Login,E-mail Address,title\n7,jane,j@a.example,VP\n,bob,,VP\n,,c@a.example,\n,,,VP",
			[]string{"7 jane j@a.example title=VP", "bob title=VP", "c@a.example", "row 5: it does not say who it is about: fill in column A (Symphony ID), …"}},
		"new identities":         {"uid,New Username,new e-mail\n7,j,j@a.example", []string{"7 userName=j emailAddress=j@a.example"}},
		"clearing":               {"id,title\n1,(Clear)\n2,'(clear)\n(clear),x", []string{"1 clear:title", "2 title=(clear)", "row 4: column A (id) says who…"}},
		"a name's apostrophe":    {"id,surname\n1,'t Hooft", []string{"1 lastName='t Hooft"}},
		"decorated ids":          {"id;title\n7215545078541.0;a\n7,215,545,078,541;b\n'0042;c", []string{"7215545078541 title=a", "7215545078541 title=b", "42 title=c"}},
		"bad ids":                {"id,title\njane,a\n-4,a\n0,a\n1.5,a\n99999999999999999999,a", []string{`row 2: column A (id) holds "jane", which is not…`, "row 3: …", "row 4: …", "row 5: …", "row 6: …"}},
		"scientific id":          {"id;title\n1.30567E+13;a\n1,30567e+13;a", []string{"row 2: column A (id) holds a number in scientific…", "row 3: column A (id) holds a number in scientific…"}},
		"scientific phone":       {"id,mobile,office\n1,4.47911E+11,\n2,,4E12", []string{"row 2: column B (mobile) holds a number in scientific…", "2 location=4E12"}},
		"error values":           {"id,title,x\n1,#N/A\n2,#DIV/0!\n3,#WERT!\n4,#1 seller,#REF!", []string{`row 2: column B (title) holds the spreadsheet error "#N/A"…`, "row 3: …", "row 4: …", "4 title=#1 seller"}},
		"too many cells":         {"id,title\n1,VP, Rates\n2,VP", []string{"row 2: it has 3 cells and the header has 2, so column C…", "2 title=VP"}},
		"shift into empty cells": {"id,title,dept\n1,VP, Rates,\n2,VP,", []string{"row 2: it has 4 cells…", "2 title=VP"}},
		"quotes as text":         {"id,name\n1,Rob \"Bob\" Li\n2,\"Bob\" Li\n3,5\" disk\n4,\"a \"\"b\"\"\"", []string{`1 displayName=Rob "Bob" Li`, `2 displayName="Bob" Li`, `3 displayName=5" disk`, `4 displayName=a "b"`}},
		"unclosed quote":         {"id,title\n1,\"VP\n2,MD\n3,\"a,b\"\n4,\"x", []string{"row 2: column B opens a quote…", "2 title=MD", "3 title=a,b", "row 5: column B opens a quote…"}},
		"two stray quotes":       {"id,title\n1,\"VP\n2,MD\n3,MD\"\n4,x", []string{"row 2: a quote in column B runs on through the next 2 lines…", "4 title=x"}},
		"spreadsheet's numbers":  {"sep=,\nMoves\n\nid,title\n1,\"a\nb\"\n\nx,y", []string{"1 title=a b", "row 6: …"}},
		"one bad byte":           {"id,title\n1,Zoë\n2,Zo\xeb", []string{"1 title=Zoë", "row 3: column B (title) holds a character that was lost…"}},
		"long cell":              {"id,title\n1," + strings.Repeat("x", MaxCellLength+1), []string{"row 2: column B (title) holds more than 16,000 characters…"}},
	} {
		t.Run(name, func(t *testing.T) { wantLines(t, describe(mustRead(t, []byte(c.file))), c.want...) })
	}
}

func TestNothingIsDroppedInSilence(t *testing.T) {
	sheet := mustRead(t, []byte("Moves\nEmployee ID,email,,title,\n9,z@a.example,x,\"Charg\xe9e\nd'affaires\",\nEmployee ID,email,,title,\n"))
	wantLines(t, sheet.Ignored, "Employee ID", "column C (no header)")
	wantLines(t, sheet.Notes,
		"The header is in row 2; what stands above it was skipped.",
		"The header is repeated in row 4, which I skipped.",
		"Line breaks inside quotes were read as spaces in row 3.",
		`The file does not state its encoding, so I read it as Windows-1252. If "Chargée" looks wrong…`)
	wantLines(t, mustRead(t, []byte("id,title\n1,Chargée\n")).Notes)
}

func TestRefusalsNameTheCause(t *testing.T) {
	for cause, file := range map[string]string{
		"it is empty":        "\ufeff\r\n,,\n",
		"nothing below it":   "id,title\n",
		"there is no header": "jane,VP\nbob,MD\n",
		"no column that says who each row is about":   "Employee ID;title\n1;VP",
		"no column of values":                         "username,email\njane,j@a.example",
		`"titel" (did you mean title?)`:               "id,titel\n1,VP",
		"column B (dept) and column C (Department)":   "id,dept,Department\n1,a,b",
		"column A (email) and column B (Work Email)":  "email,Work Email,title\na,b,c",
		"row 3 is a second header":                    "id,title\n1,VP\nid,dept\n2,Rates",
		"in the header, row 1, column B opens":        "id,\"title\n1,VP",
		"more than the limit of 100 rows":             "id,title\n" + strings.Repeat("1,a\n", testRows+1),
		"row 2 goes past the limit of 256 columns":    "id,title\n1" + strings.Repeat(",", MaxColumns) + "x",
		"larger than the limit of 25 MB":              strings.Repeat(" ", MaxBytes+1),
		"such as .xls: save the table as .xlsx":       compoundSignature + "\x00\x00",
		"in a local encoding":                         "id,title\n1," + encode(t, charmap.Windows1251, "Директор"),
		"a PDF":                                       "%PDF-1.7\n",
		"a web page":                                  "\n<HTML><table>",
		"neither text nor a workbook: save the table": "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x00\x08\x06",
		"damaged or incomplete":                       zipSignature + "cut short",
	} {
		t.Run(cause, func(t *testing.T) { wantRefusal(t, []byte(file), cause) })
	}
}

func TestExactlyTheRowLimitIsRead(t *testing.T) {
	if sheet := mustRead(t, []byte("id,title\n"+strings.Repeat("1,a\n\n", testRows))); len(sheet.Rows) != testRows {
		t.Errorf("got %d rows", len(sheet.Rows))
	}
}

func TestFromCells(t *testing.T) {
	cells := [][]string{{"Username", "Title"}, {}, {"\u00a0jane", "VP\nRates"}, {"bob", "a", "b"}}
	sheet, err := Updates.FromCells(cells, 2)
	if err != nil {
		t.Fatal(err)
	}
	wantLines(t, describe(sheet), "jane title=VP Rates", "row 4: it has 3 cells…")
	if _, err := Updates.FromCells(cells, 1); err == nil {
		t.Error("two rows passed a limit of one")
	}
}

func FuzzRead(f *testing.F) {
	f.Add([]byte("sep=;\nid;title\n1;\"a\"\"\r\nb\" \n'2;=\"0\""))
	f.Add([]byte("\xff\xfei\x00d\x00"))
	f.Add([]byte("Username,Department,\n,Old,New\njane,M\xfcller,NULL"))
	f.Fuzz(checkRows)
}

// checkRows holds of any file: it is refused, or each row has its own line, and a user or a problem.
func checkRows(t *testing.T, data []byte) {
	sheet, err := Updates.Read(File{Data: data}, testRows)
	if err != nil {
		return
	}
	line := 0
	for _, row := range sheet.Rows {
		if row.Line <= line {
			t.Errorf("row %d follows row %d", row.Line, line)
		}
		if line = row.Line; row.Problem == "" && row.ID == 0 && row.Username == "" && row.Email == "" {
			t.Errorf("row %d is about nobody", row.Line)
		}
		for _, cell := range row.Cells() {
			if cell.Clear != (cell.Text == "") {
				t.Errorf("row %d has the cell %+v", row.Line, cell)
			}
		}
	}
}
