package sheet

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
)

func TestSpoiltTextIsAnErrorOfItsRow(t *testing.T) {
	for value, cause := range map[string]string{
		"M?ller": "saving as ASCII", "??": "saving as ASCII", "Ren?": "saving as ASCII",
		"MÃ¼ller": `"Müller" encoded twice`, "GarcÃ\u00ada": `"García" encoded twice`, "Oâ€™Hara": "encoded twice", "MÃƒÂ¼ller": "encoded twice",
		"å±±ç”°": `"山田" encoded twice`, "M√ºller": `"Müller" encoded twice`, "MĂĽller": `"Müller" encoded twice`, "РЇРЅ": `"Ян" encoded twice`, "Zoë MÃ¼ller": "encoded twice",
		"\x1b[32mLi\x1b[0m": "colour codes", "Wa³êsa": "wrong encoding", "ŽR“c": "wrong encoding",
		"“c’†": "wrong encoding", "‰Á“¡": "wrong encoding", "Èâàíîâ": "wrong encoding", "Petroviæ": "wrong encoding", "Dvoøák": "wrong encoding", "Gdañsk": "wrong encoding",
		"Mï¿½ller": "encoded twice", "M<U+00FC>ller": "a code in place", "M%C3%BCller": "a code in place", "&Scaron;imon": "a code in place",
		"M&#252;ller": "a code in place", "R&amp;D": "a code in place", `M\u00fcller`: "a code in place", "X'4dc3bc6c6c6572'": "csvde", "Who is Andr? M?ller": "saving as ASCII",
	} {
		rows := mustRead(t, []byte("id,surname\n1,"+value+"\n2,'"+strings.ReplaceAll(value, "\u00ad", "")+"\n3,Li")).Rows
		if !strings.Contains(rows[0].Problem, "column B (surname)") || !strings.Contains(rows[0].Problem, cause) {
			t.Errorf("%q: got the problem %q, want %q", value, rows[0].Problem, cause)
		}
		if rows[1].Problem != "" || rows[2].Problem != "" {
			t.Errorf("%q spoils the next rows: %+v", value, rows[1:])
		}
	}
	for _, value := range []string{"Müller", "SÃO PAULO", "PÓŁNOC", "Ні", "Иван Петров", "山田", "O’Hara", "L’Île-d’Yeu", "l’équipe d’édition", "d’Évry", "Nº 5", "Nguyễn", "Åsa Öst", "Þór", "Dvořák", "“Bob” Li", "1ª Planta",
		"Head of What's Next?", "¿Qué pasa?", "R&D; Ops", `EMEA\\Sales`, "Þórður", "Jääskeläinen", "Thùy", "Sørensen-García", "Bâtiment A•Étage 2", "£bn Desk"} {
		wantLines(t, describe(mustRead(t, []byte("id,surname\n1,"+value))), "1 lastName="+value)
	}
}

func TestUnnamedEncodingsAreRefusedAndNamedOnesRead(t *testing.T) {
	for name, values := range map[string][]string{
		"windows-1250": {"Wałęsa", "Dvořák", "Černý", "Kamiński", "Petrović", "Győr", "Łukasz", "Němec", "Wiśniewski", "Timişoara", "Kučera", "Kovač"},
		"shift_jis":    {"山田", "営業部", "さくら"},
		"windows-1254": {"Yılmaz", "Şahin", "Doğan"},
		"windows-1251": {"Ян", "Директор"},
		"ibm850":       {"Müller", "René", "Köln"},
		"macintosh":    {"Müller", "René", "López", "Jäger"},
		"gbk":          {"李", "销售部", "北京"},
	} {
		stated, err := EncodingNamed(name)
		must(t, err)
		for _, value := range values {
			file := File{Data: []byte("id,surname\n1," + encode(t, stated.charset, value))}
			if _, err := Updates.Read(file, testRows); err == nil || !strings.Contains(err.Error(), "row 2") || !strings.Contains(err.Error(), "encoding=") {
				t.Errorf("%s in %s: got %v", value, name, err)
			}
			file.Encoding = stated
			sheet, err := Updates.Read(file, testRows)
			must(t, err)
			wantLines(t, describe(sheet), "1 lastName="+value)
		}
	}
	wantRefusal(t, []byte("id,surname\n1,"+encode(t, charmap.Windows1250, "Wałęsa")), `encoding=windows-1250 if that is "Wałęsa"`)
	wantRefusal(t, []byte("id,surname\n1,"+encode(t, charmap.Windows1252, "Tõnu")), "If that word is right, use encoding=windows-1252")
}

func TestWesternWordsPassAsWindows1252(t *testing.T) {
	for _, value := range []string{"Müller-Lüdenscheidt", "Größe", "Lefèvre", "François", "Muñoz", "São João", "Conceição", "Simões", "Søren Kjær", "Åsa", "Niccolò", "Forlì",
		"Citroën", "Jääskeläinen", "O’Neill", "Cœur", "à Paris", "« Ventes »", "n°5", "1º", "£5m", "Zürich–Genève", "Ève", "Bodø", "Tromsø", "Guimarães", "Inês", "Enquêtes", "ÉTÉ", "Acme®", "MacÉoin",
		"Þór", "Guðrún", "Guðmundur Sigurðsson", "Gökçe", "Paris 8ème", "1ère classe", "Finance (£m)", "MªJosé", "Sales•EMEA", "Sales—east"} {
		wantLines(t, describe(mustRead(t, []byte("id;surname\n1;"+encode(t, charmap.Windows1252, value)))), "1 lastName="+value)
	}
}

func TestEncodingNames(t *testing.T) {
	for _, name := range []string{"UTF-8", "utf8", "utf16le", "UTF-32", "cp1250", "1252", "Windows 1251", "latin2", "ISO-8859-15", "cp932", "SJIS", "Shift-JIS", "euc-jp", "cp437", "cp037", "koi8-r", "big5", "gb18030", "macroman"} {
		if _, err := EncodingNamed(name); err != nil {
			t.Error(err)
		}
	}
	for _, name := range []string{"", "klingon", "iso-2022-kr", "cp99999"} {
		if _, err := EncodingNamed(name); err == nil {
			t.Errorf("%q passed for an encoding", name)
		}
	}
	stated, err := EncodingNamed("windows-1250")
	must(t, err)
	sheet, err := Updates.Read(File{Data: []byte("\ufeffid,surname\n1,Zoë"), Encoding: stated}, testRows)
	must(t, err)
	wantLines(t, append(describe(sheet), sheet.Notes...), "1 lastName=Zoë", "The file states its own encoding…")
}
