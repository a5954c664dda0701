package sheet

import (
	"strings"
	"testing"
)

const guid = "7cc0c81b-0000-489a-8243-eda96da4214d"

func TestColumnsOfOtherPrograms(t *testing.T) {
	for name, c := range map[string]struct{ file, want string }{
		"Entra ID export": {"userPrincipalName,displayName,surname,mail,givenName,id,userType,jobTitle,officeLocation,telephoneNumber\n" +
			"jd@corp.example,Jane Doe,Doe,j@a.example,Jane," + guid + ",Member,VP,Paris,+33 1",
			"jd@corp.example j@a.example displayName=Jane Doe lastName=Doe firstName=Jane title=VP location=Paris workPhoneNumber=+33 1"},
		"Entra ID template": {"version:v1.0,,,\nName [displayName] Required,User name [userPrincipalName] Required,Initial password [passwordProfile] Required,Job title [jobTitle]\n" +
			"Jane Doe,j@a.example,x,VP", "j@a.example displayName=Jane Doe title=VP"},
		"Active Directory": {"#TYPE Microsoft.ActiveDirectory.Management.ADUser\nName,DisplayName,GivenName,SamAccountName,UserPrincipalName,OfficePhone,telephoneNumber\n" +
			"jdoe,Jane Doe,Jane,jane,jd@corp.example,+1 2,+1 3", "jane displayName=Jane Doe firstName=Jane workPhoneNumber=+1 2"},
		"Active Directory, every property": {"EmailAddress,mail,Office,physicalDeliveryOfficeName,sn,Surname,mobile,MobilePhone\nj@a.example,j@a.example,Paris,Paris,Doe,Doe,+1,+1",
			"j@a.example location=Paris lastName=Doe mobilePhoneNumber=+1"},
		"numbered rows": {"S/N,email,title\n1,j@a.example,VP", "j@a.example title=VP"},
		"LDAP":          {"dn,cn,sn,uid,mail,physicalDeliveryOfficeName\nx,Jane Doe,Doe,jdoe,j@a.example,Paris", "j@a.example lastName=Doe location=Paris"},
		"Google Workspace": {"First Name [Required],Email Address [Required],New Primary Email [UPLOAD ONLY],Recovery Email,Recovery Phone [MUST BE IN THE E.164 FORMAT],Employee Title,Manager Email\n" +
			"Jane,j@a.example,k@a.example,r@b.example,+1,VP,m@a.example", "j@a.example firstName=Jane emailAddress=k@a.example title=VP"},
		"Okta":                  {"login,email,secondEmail,mobilePhone,primaryPhone\nj@a.example,j@a.example,x@b.example,+1,+2", "j@a.example j@a.example mobilePhoneNumber=+1 workPhoneNumber=+2"},
		"row of labels":         {"STATUS,USERID,EMAIL,TITLE,CUSTOM01,MANAGER\nStatus,User ID,Email,Rank,Department,Manager\nactive,E17,j@a.example,VP,Rates,E2", "j@a.example title=VP department=Rates"},
		"old beside new":        {"username,Department,New Department,Title (old),Title (new)\njane,Sales,Rates,VP,MD", "jane department=Rates title=MD"},
		"target beside present": {"Email,Target Email,Department,Target Department\nj@a.example,k@a.example,Sales,Rates", "j@a.example department=Rates"},
		"exact over loose":      {"username,Position,Business Title\njane,P-0017,VP", "jane title=VP"},
		"ours over theirs":      {"Email,Primary Email,Job Title,Business Title\nj@a.example,k@a.example,VP,Head of Rates", "j@a.example title=VP"},
		"German":                {"Name;Vorname;E-Mail;Abteilung alt;Abteilung neu\nMüller;Jana;j@a.example;A;B", "j@a.example lastName=Müller firstName=Jana department=B"},
		"French":                {"Nom;Prenom;Courriel;Fonction;Téléphone\nRoy;Zoé;j@a.example;VP;+33", "j@a.example lastName=Roy firstName=Zoé title=VP workPhoneNumber=+33"},
		"French Outlook":        {"Prénom(s);Nom;Service;Tél. mobile;Adresse électronique\nZoé;Roy;Taux;+33;j@a.example", "j@a.example firstName=Zoé lastName=Roy department=Taux mobilePhoneNumber=+33"},
		"English service":       {"Email,Service,Title\nj@a.example,12 years,VP", "j@a.example title=VP"},
		"several first names":   {"Name;Vorname(n);E-Mail\nMüller;Jana;j@a.example", "j@a.example lastName=Müller firstName=Jana"},
		"Google's API":          {"primaryEmail,name.givenName\nj@a.example,Jane", "j@a.example firstName=Jane"},
		"other words for new":   {"username,Department,Future Department,Title,Updated Title,Title Updated\njane,Sales,Rates,VP,MD,yes", "jane department=Rates title=MD"},
		"Spanish":               {"Nombre;Apellidos;Correo electrónico;Cargo\nAna;Gil Paz;j@a.example;VP", "j@a.example firstName=Ana lastName=Gil Paz title=VP"},
		"whole name":            {"Name;Vorname;E-Mail\nJana Müller;Jana;j@a.example", `row 2: column A (Name) holds the whole name "Jana Müller"…`},
		"name and its half":     {"email,Name,First Name\nj@a.example,Jane Doe,Jane", "j@a.example displayName=Jane Doe firstName=Jane"},
		"pasted mailbox":        {"email,title\nJane Doe <j@a.example>,VP", "j@a.example title=VP"},

		"merged over old and new":  {"Username,Department,,Title\n,Old,New,\njane,Sales,Rates,VP", "jane department=Rates title=VP"},
		"old and new values":       {"Username,Department,\n,Old value,New value\njane,Sales,Rates", "jane department=Rates"},
		"current values":           {",Current values,New values\nUsername,Title,Department\njane,VP,Rates", "jane department=Rates"},
		"key in the upper row":     {"Username,Organisation,\n,Department,Title\njane,Rates,VP", "jane department=Rates title=VP"},
		"key in the lower row":     {",Department,\nUsername,From,To\njane,Sales,Rates", "jane department=Rates"},
		"repeated upper title":     {"Username,Department,Department\nUsername,New,Old\njane,Rates,Sales", "jane department=Rates"},
		"old and new over fields":  {",Current,,New,\nUsername,Title,Department,Title,Department\njane,VP,Sales,MD,Rates", "jane title=MD department=Rates"},
		"old and new address":      {"Email,,Title\nOld,New,\nj@a.example,k@a.example,VP", "j@a.example emailAddress=k@a.example title=VP"},
		"parts of a field":         {"Username,Phone,,Department,\n,Work,Mobile,Code,Name\njane,+1,+2,D7,Rates", "jane workPhoneNumber=+1 mobilePhoneNumber=+2 department=Rates"},
		"someone else's columns":   {"Employee,,Manager,\nEmail,Title,Name,Email\nj@a.example,VP,Bob Li,b@a.example", "j@a.example title=VP"},
		"the user's home":          {",Home,,Job\nUsername,Phone,Location,Title\njane,+1,Kew,VP", "jane title=VP"},
		"caption with a date":      {"Staff list,Updated,12 Dec\nEmail,Username,Department\nj@a.example,jdoe,Rates", "jdoe j@a.example department=Rates"},
		"caption with a period":    {"Effective,From,1 Jan\nUsername,Title,Department\njane,VP,Rates", "jane title=VP department=Rates"},
		"was and now":              {"User,Was,Now\nUsername,Title,Title\njane,VP,MD", "jane title=MD"},
		"old and new as data":      {"Username,Department,Status,Change\njane,Rates,Current,New", "jane department=Rates"},
		"a new surname":            {"Benutzername;Vorname;Name;Name neu\njane;Jane;Doe;Schmidt", "jane firstName=Jane lastName=Schmidt"},
		"a required surname":       {"Name (required);Vorname (required);E-Mail\nDoe;Jane;j@a.example", "j@a.example lastName=Doe firstName=Jane"},
		"a requested value":        {"Username,Dept,Requested Department,Mobile Requested,New Department Head,Title,Title correct?\njane,Ops,Rates,Yes,Bob,VP,yes", "jane department=Rates title=VP"},
		"updated beside a manager": {"Staff,Updated,Manager,\nUsername,Department,Name,Mobile\njane,Rates,Bob Li,+1", "jane department=Rates"},
		"caption above the header": {"Department:,Sales\nName,Email\nJane Doe,j@a.example", "j@a.example displayName=Jane Doe"},
	} {
		t.Run(name, func(t *testing.T) { wantLines(t, describe(mustRead(t, []byte(c.file))), c.want) })
	}
}

func TestAmbiguousColumnsAreRefused(t *testing.T) {
	for file, cause := range map[string]string{
		"email,Name,First Name\nj@a.example,Doe,Jane":                              "column B (Name) may hold the whole name or a part",
		"email;Nom\nj@a.example;Roy":                                               "column B (Nom) may hold the whole name or a part",
		"username,Title,Job Title\njane,Ms,VP":                                     "stand for the same field",
		"Username,Department,\n,2025,2026\njane,A,B":                               `I do not know "Department / 2025" or "Department / 2026"`,
		"Report\nKürzel;Kostenstelle\njd;17":                                       `no header in its first 50 rows (row 2 starts "Kürzel", "Kostenstelle")`,
		"Username,Job,,\n,Department,,Title\n,Old,New,\njane,A,B,VP":               "row 3 is a third row of titles",
		"username,Department,New Department (from 1 Jan)\njane,A,B":                `column C (New Department (from 1 Jan)) may hold the new values for column B (Department): remove it, or if it does, call it "New Department"`,
		"username,Department,Requested Department,Approved Department\njane,A,B,C": "may hold the new values",
		"username,Title,Title - Corrected\njane,A,B":                               "may hold the new values",
		"username,Title,New value\njane,A,B":                                       "may hold the new values",
		"username,Title,Title Requested\njane,VP,Yes":                              "may hold the new values",
		"username,Old Department\njane,Sales":                                      "no column of values",
		"username,password,title\njane,Pa\xb3\xeas1,\"x":                           "a word that no Western language has",
	} {
		wantRefusal(t, []byte(file), cause)
	}
}

func TestThePreviewSaysHowColumnsWereRead(t *testing.T) {
	sheet := mustRead(t, []byte("id,mail,Position,Business Title,Grade\n"+guid+",j@a.example,P1,VP,7"))
	wantLines(t, sheet.Columns, `"mail" as the email to find`, `"Business Title" as title`)
	wantLines(t, sheet.Ignored, "Grade")
	wantLines(t, sheet.Notes, "I did not read column A (id): it holds no Symphony user id.", "I did not read column C (Position): column D (Business Title) is used in its place…")

	mixed := mustRead(t, []byte("id,mail,title\n7,j@a.example,VP\n"+guid+",k@a.example,VP"))
	wantLines(t, describe(mixed), "7 j@a.example title=VP", "row 3: column A (id) holds…")
}

func TestShortRows(t *testing.T) {
	wantLines(t, describe(mustRead(t, []byte("id,title,dept\n1,VP,Rates\n2,Rates\n3\n4,VP,"))),
		"1 title=VP department=Rates", "row 3: it has 2 cells where other rows have 3, so it stops short of column C (dept)…", "3", "4 title=VP")
	wantLines(t, mustRead(t, []byte("id,title,dept\n1,VP\n2,MD\n3,VP,Rates")).Notes, "There are fewer cells than titles in 2 rows, from row 2…")
}

func TestPlaceholdersAreDoubted(t *testing.T) {
	doubt := func(title, value string) Cell {
		return mustRead(t, []byte("id\t"+title+"\n1\t"+value)).Rows[0].Cells()[0]
	}
	for title, values := range map[string][]string{
		"title":   {"NULL", "(null)", "N/A", "n/a", "None", "nan", "0", "-", `\N`, "System.String[]", "System.Object[]", "[object Object]", "<NA>", "Mrs", "Prof. Dr.", "Sir", "TBD", "no change", "00:00:00"},
		"Poste":   {"4521", "P-0017"},
		"phone":   {"447700900001.0", "-7922", "447700900001,00", "447700900001.000", "447,700,900,001", "Yes", "Microsoft.ActiveDirectory.Management.ADPropertyValueCollection", "['+44 20']"},
		"surname": {"NULL", "NaN"},
	} {
		for _, value := range values {
			if cell := doubt(title, value); !strings.Contains(cell.Doubt, "column B ("+title+")") || !strings.Contains(cell.Doubt, "apostrophe") {
				t.Errorf("%s %q: got the doubt %q", title, value, cell.Doubt)
			}
			if cell := doubt(title, "'"+value); cell.Doubt != "" || cell.Text != value {
				t.Errorf("%s %q, insisted on: got %+v", title, value, cell)
			}
		}
	}
	for title, value := range map[string]string{"markets": "NA", "surname": "Null", "first name": "Nan", "phone": "01.42.68.53.00", "dept": "System Support", "office": "10"} {
		if cell := doubt(title, value); cell.Doubt != "" {
			t.Errorf("%s %q is doubted: %s", title, value, cell.Doubt)
		}
	}
	if cell := doubt("dept", "=VLOOKUP(A2,B:C,2,0)"); !strings.Contains(cell.Doubt, "formula") {
		t.Errorf("a formula's doubt is %q", cell.Doubt)
	}
	if cell := mustRead(t, []byte("Name,SamAccountName\njdoe,jdoe")).Rows[0].Cells()[0]; !strings.Contains(cell.Doubt, "login") {
		t.Errorf("a login as a name has the doubt %q", cell.Doubt)
	}
	if cell := doubt("sms", "447700900001.0"); cell.Doubt == "" || strings.Contains(cell.Doubt, "4477009") {
		t.Errorf("a masked number's doubt is %q", cell.Doubt)
	}
}
