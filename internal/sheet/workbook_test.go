package sheet

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"maps"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
)

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func zipped(t *testing.T, parts map[string]string) []byte {
	t.Helper()
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	for name, content := range parts {
		part, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		must(t, err)
		_, err = io.WriteString(part, content)
		must(t, err)
	}
	must(t, archive.Close())
	return file.Bytes()
}

// workbookParts is a workbook whose cell B2, a user's phone, is given as XML; style 1 has the format.
func workbookParts(cell, format string) map[string]string {
	return map[string]string{
		"_rels/.rels":     `<Relationships><Relationship Type="x/officeDocument" Target="xl/workbook.xml"/></Relationships>`,
		"xl/workbook.xml": `<workbook><sheets><sheet name="Moves" r:id="a"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="a" Type="x/worksheet" Target="/xl/one.xml"/>
			<Relationship Type="x/styles" Target="styles.xml"/><Relationship Type="x/sharedStrings" Target="strings.xml"/></Relationships>`,
		"xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode='` + format + `'/></numFmts>
			<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="14"/></cellXfs></styleSheet>`,
		"xl/strings.xml": `<sst><si><t>id</t></si><si><r><t>pho</t></r><r><t>ne</t></r><rPh><t>fon</t></rPh></si></sst>`,
		"xl/one.xml": `<x:worksheet><x:sheetData><x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c></x:row>
			<row><c><v>7.215545078541E12</v></c>` + cell + `</row></x:sheetData></x:worksheet>`,
	}
}

func TestWorkbookCells(t *testing.T) {
	const phone, problem = "7215545078541 workPhoneNumber=", "row 2: column B (phone) "
	for name, c := range map[string]struct{ cell, format, want string }{
		"fifteen digits":      {`<c><v>999999999999999</v></c>`, "", phone + "999999999999999"},
		"sixteen digits":      {`<c><v>1234567890123450</v></c>`, "", problem + "holds a number of more than 15 digits…"},
		"long text":           {`<c t="inlineStr"><is><t>01234567890123456789</t></is></c>`, "", phone + "01234567890123456789"},
		"binary fraction":     {`<c><v>4.0999999999999996</v></c>`, "", phone + "4.1"},
		"shown as scientific": {`<c s="1"><v>447911123456</v></c>`, "0.00E+00", phone + "447911123456"},
		"scientific text":     {`<c t="str"><v>4.47911E+11</v></c>`, "", problem + "holds a number in scientific…"},
		"leading zeros":       {`<c s="1"><v>123</v></c>`, "00000", phone + "00123"},
		"plus in the format":  {`<c s="1"><v>447911123456</v></c>`, `\+0`, phone + "+447911123456"},
		"zero in the format":  {`<c s="1"><v>612345678</v></c>`, `0#" "##" "##" "##" "##`, phone + "06 12 34 56 78"},
		"Excel's phone":       {`<c s="1"><v>2125550123</v></c>`, `[&lt;=9999999]###\-####;\(###\)\ ###\-####`, phone + "(212) 555-0123"},
		"condition met":       {`<c s="1"><v>31234567</v></c>`, `[&lt;=99999999]####\-####;\(00\)\ ####\-####`, phone + "3123-4567"},
		"condition not met":   {`<c s="1"><v>1131234567</v></c>`, `[&lt;=99999999]####\-####;\(00\)\ ####\-####`, phone + "(11) 3123-4567"},
		"second condition":    {`<c s="1"><v>123456</v></c>`, `[&gt;999999]0;[&gt;9999]000\ 000;0`, phone + "123 456"},
		"text before General": {`<c s="1"><v>7700900001</v></c>`, `"0"General`, phone + "07700900001"},
		"unquoted code":       {`<c s="1"><v>2079460103</v></c>`, `+44 General`, phone + "+44 2079460103"},
		"unquoted plus":       {`<c s="1"><v>442079460103</v></c>`, `+General`, phone + "+442079460103"},
		"a fixed zero":        {`<c s="1"><v>7700900001</v></c>`, `"+44 (0)"0000\ 000000`, phone + "+44 (0)7700 900001"},
		"a zero in the code":  {`<c s="1"><v>2101234567</v></c>`, `"+30 "General`, phone + "+30 2101234567"},
		"escaped zeros":       {`<c s="1"><v>441234567</v></c>`, `\0\0\4\1\ 0`, phone + "0041 441234567"},
		"a fixed hash":        {`<c s="1"><v>4521</v></c>`, `"Ext #"0`, phone + "Ext #4521"},
		"code as a currency":  {`<c s="1"><v>7700900001</v></c>`, `[$+44 ]0`, problem + "has a number format that I cannot work out…"},
		"a country's code":    {`<c s="1"><v>7700900001</v></c>`, `[$-809]"+44 "0000\ 000000;@`, phone + "+44 7700 900001"},
		"groups of digits":    {`<c s="1"><v>612345678</v></c>`, `###\ ###\ ###`, phone + "612 345 678"},
		"more digits":         {`<c s="1"><v>447700900001</v></c>`, `000\-0000`, phone + "44770090-0001"},
		"in thousands":        {`<c s="1"><v>7700900001</v></c>`, `#,##0,`, problem + "has a number format that I cannot work out…"},
		"added to a text":     {`<c s="1" t="str"><v>7700900001</v></c>`, `"+44"@`, problem + "has a number format that I cannot work out…"},
		"padded text":         {`<c s="1" t="str"><v>007</v></c>`, `_(* #,##0_);_(* \(#,##0\);_(* "-"_);_(@_)`, phone + "007"},
		"percentage":          {`<c s="1"><v>12</v></c>`, `0%`, problem + "has a number format that I cannot work out…"},
		"shown as nothing":    {`<c s="1"><v>12</v></c>`, `;;;`, problem + "has a number format that I cannot work out…"},
		"fraction in a code":  {`<c s="1"><v>12.5</v></c>`, `\+0000`, problem + "has a number format that I cannot work out…"},
		"thousands":           {`<c s="1"><v>12345</v></c>`, `[Red]#,##0.00`, phone + "12345"},
		"date":                {`<c s="2"><v>45000</v></c>`, "", problem + "was turned into a date…"},
		"custom date":         {`<c s="1"><v>45000</v></c>`, `d\-mmm`, problem + "was turned into a date…"},
		"formula":             {`<c t="str"><f>"+"&amp;Z1</f><v>+44</v></c>`, "", phone + "+44"},
		"empty result":        {`<c t="str"><f>""</f><v></v></c>`, "", "7215545078541"},
		"no cached result":    {`<c><f>Z1</f><v/></c>`, "", problem + "holds a formula that was never worked out…"},
		"error":               {`<c t="e"><f>Z1</f><v>#N/A</v></c>`, "", problem + `holds the spreadsheet error "#N/A"…`},
		"escapes":             {`<c t="inlineStr"><is><t>1_x000D_2 _x005F_x0041_</t></is></c>`, "", phone + "1 2 _x0041_"},
	} {
		t.Run(name, func(t *testing.T) {
			wantLines(t, describe(mustRead(t, zipped(t, workbookParts(c.cell, c.format)))), c.want)
		})
	}
}

func TestWorkbookWithSeveralWorksheets(t *testing.T) {
	book := excelize.NewFile()
	must(t, book.SetCellStr("Sheet1", "A1", "Read me first"))
	for _, name := range []string{"Old", "Moves"} {
		_, err := book.NewSheet(name)
		must(t, err)
		must(t, book.SetSheetRow(name, "B3", &[]string{"Username", "Dept"}))
		must(t, book.SetSheetRow(name, "B5", &[]string{"jane", name, "remark"}))
	}
	must(t, book.SetSheetVisible("Old", false))
	must(t, book.SetCellStr("Moves", "B6", "bob"))
	must(t, book.SetRowVisible("Moves", 6, false))
	must(t, book.MergeCell("Moves", "C5", "C6"))
	file, err := book.WriteToBuffer()
	must(t, err)

	sheet := mustRead(t, file.Bytes())
	wantLines(t, describe(sheet), "jane department=Moves", "bob")
	wantLines(t, sheet.Ignored, "column D (no header)")
	wantLines(t, sheet.Notes, `I read only the worksheet "Moves", not "Sheet1" or "Old".`,
		"Rows that are hidden or filtered out were read too: row 6.", "Merged cells, such as C5:C6…")
	if sheet.Rows[0].Line != 5 {
		t.Errorf("jane is on row %d, want 5", sheet.Rows[0].Line)
	}

	var encrypted bytes.Buffer
	must(t, book.Write(&encrypted, excelize.Options{Password: "secret"}))
	wantRefusal(t, encrypted.Bytes(), "protected by a password")
}

func TestHiddenColumnsFindUsersAndSetNothing(t *testing.T) {
	parts := workbookParts("", "")
	withHidden := func(last string) []byte {
		parts["xl/one.xml"] = `<worksheet><cols><col min="1" max="` + last + `" hidden="1"/></cols>` + inlineRows("id,title,dept", "7,VP,Rates") + `</worksheet>`
		return zipped(t, parts)
	}
	sheet := mustRead(t, withHidden("2"))
	wantLines(t, append(describe(sheet), sheet.Notes...), "7 department=Rates", "I did not read column B (title): it is hidden…")
	wantRefusal(t, withHidden("16384"), "every column of values is hidden")
}

func TestAHiddenColumnStillSaysWhatOthersMean(t *testing.T) {
	parts := workbookParts("", "")
	for titles, want := range map[string]string{
		"id,New Department,Department,title": "7 title=C",
		"id,DisplayName,Name,title":          "7 title=C",
		"id,Vorname,Name,title":              "7 lastName=B title=C",
		"id,Department,Department,title":     "7 department=B title=C",
	} {
		parts["xl/one.xml"] = `<worksheet><cols><col min="2" max="2" hidden="1"/></cols>` + inlineRows(titles, "7,A,B,C") + `</worksheet>`
		wantLines(t, describe(mustRead(t, zipped(t, parts))), want)
	}
}

func inlineRows(rows ...string) (xml string) {
	for _, row := range rows {
		xml += `<row><c t="str"><v>` + strings.ReplaceAll(row, ",", `</v></c><c t="str"><v>`) + `</v></c></row>`
	}
	return xml
}

func TestWorksheetsThatAreNotTheTable(t *testing.T) {
	withFirst := func(entry string, rows ...string) map[string]string {
		parts := workbookParts("<c><v>5</v></c>", "")
		parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], "<sheets>", "<sheets>"+entry, 1)
		parts["xl/_rels/workbook.xml.rels"] = strings.Replace(parts["xl/_rels/workbook.xml.rels"], "<Relationships>", `<Relationships><Relationship Id="b" Target="two.xml"/>`, 1)
		if rows != nil {
			parts["xl/two.xml"] = "<worksheet>" + inlineRows(rows...) + "</worksheet>"
		}
		return parts
	}
	for name, parts := range map[string]map[string]string{
		"an example":      withFirst(`<sheet name="Instructions" r:id="b"/>`, "username,title", "jdoe,Example"),
		"a cover":         withFirst(`<sheet name="Start here" r:id="b"/>`, "username,title", "jdoe,Example"),
		"explanations":    withFirst(`<sheet name="Sheet1" r:id="b"/>`, "username,title", "Who it is,What they do"),
		"a header alone":  withFirst(`<sheet name="Sheet1" r:id="b"/>`, "username,title"),
		"no part":         withFirst(`<sheet name="Gone" r:id="b"/>`),
		"no relationship": withFirst(`<sheet name="Module1" state="veryHidden" r:id=""/>`),
	} {
		t.Run(name, func(t *testing.T) {
			wantLines(t, describe(mustRead(t, zipped(t, parts))), "7215545078541 workPhoneNumber=5")
		})
	}
	wantRefusal(t, zipped(t, withFirst(`<sheet name="Sheet1" r:id="b"/>`, "username,dept,Department", "jane,a,b")), `"Sheet1", in row 1`)
	wantRefusal(t, zipped(t, withFirst(strings.Repeat(`<sheet name="x" r:id="b"/>`, maxWorksheets))), "limit of 2,000 worksheets")

	unfilled := withFirst(`<sheet name="Instructions" r:id="b"/>`, "username,title", "jdoe,Example")
	unfilled["xl/one.xml"] = "<worksheet>" + inlineRows("username,title") + "</worksheet>"
	wantRefusal(t, zipped(t, unfilled), "nothing below it")
}

// FuzzWorkbookParts packs what it mutates, since hardly any mutation of a zip file passes its checksums.
func FuzzWorkbookParts(f *testing.F) {
	names := slices.Sorted(maps.Keys(workbookParts("", "")))
	const cell, format = `<c r="B2" s="1"><f>Z1</f><v>31234567</v></c>`, `[&lt;=99999999]####\-####;[Red]"0"General;@`
	for i, name := range names {
		f.Add(uint8(i), workbookParts(cell, format)[name])
	}
	f.Add(uint8(slices.Index(names, "xl/one.xml")), `<w><col min="1" max="1" hidden="1"/>`+inlineRows("id,dept,", ",old,new", "7,a,b")+`<mergeCell ref="B1:C3"/></w>`)
	f.Fuzz(func(t *testing.T, part uint8, content string) {
		parts := workbookParts(cell, format)
		parts[names[int(part)%len(names)]] = content
		checkRows(t, zipped(t, parts))
	})
}

func FuzzNumberFormat(f *testing.F) {
	f.Add(`[<=99999999]####\-####;\(00\)\ ####\-####`, uint32(31234567))
	f.Add(`[Red]"0"General_);-0.0E+00;"x"@`, uint32(7))
	var numbers numberReader
	f.Fuzz(func(t *testing.T, code string, number uint32) {
		if len(numbers.cells) == maxLayouts {
			numbers = numberReader{}
		}
		digits := fmt.Sprint(number)
		cell := numbers.read(digits, parseNumberFormat(code))
		if shown := regexp.MustCompile("(?s)" + strings.Join(strings.Split(digits, ""), ".*")); cell.fault == "" && !shown.MatchString(cell.text) {
			t.Errorf("%s under %q loses digits: %q", digits, code, cell.text)
		}
	})
}

func TestArchivesThatAreRefused(t *testing.T) {
	wantRefusal(t, zipped(t, map[string]string{"content.xml": ""}), "such as .ods")
	wantRefusal(t, zipped(t, map[string]string{"xl/workbook.bin": ""}), ".xlsb")
	wantRefusal(t, zipped(t, map[string]string{"users.csv": ""}), "unpack it")
	wantRefusal(t, zipped(t, workbookParts(`<c t="s"><v>2</v></c>`, "")), "damaged")
	wantRefusal(t, zipped(t, workbookParts("<c><v>"+strings.Repeat("1", 2*maxTokenBytes)+"</v></c>", "")), "damaged")

	cutShort := workbookParts("", "")
	cutShort["xl/one.xml"], _, _ = strings.Cut(cutShort["xl/one.xml"], "</x:sheetData>")
	wantRefusal(t, zipped(t, cutShort), "damaged")
}

func TestUnpackedSizeIsRefusedBeforeUnpacking(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	_, err := archive.CreateRaw(&zip.FileHeader{Name: "_rels/.rels", Method: zip.Deflate, UncompressedSize64: MaxUnpackedBytes + 1})
	must(t, err)
	must(t, archive.Close())
	wantRefusal(t, file.Bytes(), "unpacks to more than the limit of 200 MB")
}

// largeFile has 20 columns, and no two of its cells are alike.
func largeFile(b *testing.B, format Format, rows int) []byte {
	b.Helper()
	header := FullExport().Header()[:20]
	w, err := NewWriter(format, header)
	must(b, err)
	cells := make([]string, len(header))
	for row := range rows {
		for i := range cells {
			cells[i] = fmt.Sprintf("Value %d %d", i, row)
		}
		cells[0] = fmt.Sprint(7215545078541 + row)
		must(b, w.Add(cells...))
	}
	data, err := w.Bytes()
	must(b, err)
	return data
}

// peakHeap samples the heap, garbage included, while work runs.
func peakHeap(work func()) (megabytes float64) {
	runtime.GC()
	done, result := make(chan struct{}), make(chan uint64)
	go func() {
		var stats runtime.MemStats
		for peak := uint64(0); ; {
			runtime.ReadMemStats(&stats)
			peak = max(peak, stats.HeapAlloc)
			select {
			case <-done:
				result <- peak
				return
			case <-time.After(5 * time.Millisecond):
			}
		}
	}()
	work()
	close(done)
	return float64(<-result) / (1 << 20)
}

func BenchmarkRead(b *testing.B) {
	for _, format := range []Format{XLSX, CSV} {
		for _, rows := range []int{5_000, 50_000} {
			b.Run(fmt.Sprintf("%s/%d", format, rows), func(b *testing.B) {
				temporary := b.TempDir()
				b.Setenv("TMPDIR", temporary)
				data, peak := largeFile(b, format, rows), 0.0
				for b.Loop() {
					peak = max(peak, peakHeap(func() {
						if sheet, err := Updates.Read(File{Name: "users", Data: data}, rows); err != nil || len(sheet.Rows) != rows {
							b.Errorf("did not read every row: %v", err)
						}
					}))
				}
				b.ReportMetric(peak, "peak-MB")
				if left, err := os.ReadDir(temporary); err != nil || len(left) > 0 {
					b.Errorf("temporary files are left: %v, %v", left, err)
				}
			})
		}
	}
}
