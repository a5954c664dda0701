package grammar

import (
	"slices"
	"strings"
	"testing"
)

const pem = "-----BEGIN PUBLIC KEY-----\nMIIB+abc/def\n/AbC+9\n/wIDAQ==\n-----END PUBLIC KEY-----"

func TestParseAccepts(t *testing.T) {
	for _, c := range []struct {
		spec       Spec
		rest, want string
	}{
		{update, `Ⓙ,Ⓞ, bob;o'neil "a b" title=VP`, "#1001|#1002|bob|o'neil|a b|title=VP"},
		{update, `Ⓙtitle=VP`, "#1001|title=VP"},
		{update, `"Ⓙ" title=VP`, "#1001|title=VP"},
		{update, "a\ntitle = VP\ndept＝ X", "a|title=VP|department=X"},
		{update, `job title=VP`, "job|title=VP"},
		{update, `a industries += x industry–=y`, "a|industries+=x|industries-=y"},
		{update, `a industries=x,y first-name=J`, "a|industries=x,y|firstName=J"},
		{update, `a title="VP", dept="X"`, "a|title=VP|department=X"},
		{update, `a title="" dept=''`, "a|title=|department="},
		{update, `a title=„A B“ dept=« C D » div=「E F」 office=»G H«`, "a|title=A B|department=C D|division=E F|location=G H"},
		{update, `a title=‚A B' dept=『「C」 D』 div=＂E F”`, "a|title=A B|department=「C」 D|division=E F"},
		{update, `a title='say "hi"' dept="it's «x»"`, `a|title=say "hi"|department=it's «x»`},
		{update, `a last='O'Neil' first=D’Arcy title=Traders'`, "a|lastName=O'Neil|firstName=D’Arcy|title=Traders'"},
		{update, `a title=A\B dept="C:\\x \"y\"" div="z \\"`, `a|title=A\B|department=C:\\x "y"|division=z \`},
		{update, `a phone=+4420 office=-1 title=-`, "a|workPhoneNumber=+4420|location=-1|title=-"},
		{update, `a title="x --dry-run dept=y"`, "a|title=x --dry-run dept=y"},
		{update, `audryrunge email=dryrun@x.example last=Dryden`, "audryrunge|emailAddress=dryrun@x.example|lastName=Dryden"},
		{update, `--DRY-RUN a title=x`, "a|title=x|DRY"},
		{update, `a –dry‑run title=x --dryrun`, "a|title=x|DRY"},
		{update, `Ⓙ title=x Reason="asked by Ⓞ"`, `#1001|title=x|reason:asked by O "x" title=Boss`},
		{suspend, `a until=Jan 4, 2027 09:00 reason=on leave - ask Ⓙ --dry-run`, "a|until=Jan 4, 2027 09:00|reason:on leave - ask Jane Doe|DRY"},
		{lookup, `/update-user`, "/update-user"},
		{lookup, `dry run`, "dry|run"},
		{saveKey, "Ⓙ\n" + pem, "#1001|raw:" + pem},
		{saveKey, pem, "raw:" + pem},
		{saveKey, `a reason="x y" ` + pem + "\n—dry-run", "a|raw:" + pem + "|reason:x y|DRY"},
		{saveKey, `--dry-run a —–BEGIN KEY—– AA== —–END KEY—– reason=new`, "a|raw:—–BEGIN KEY—– AA== —–END KEY—–|reason:new|DRY"},
		{saveKey, "a MIIBAQ==", "a|raw:MIIBAQ=="},
	} {
		if args, problem := parseRest(c.rest, c.spec); problem != nil || summary(args) != c.want {
			t.Errorf("%s\n got %s, %v\nwant %s", c.rest, summary(args), problem, c.want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, c := range []struct {
		spec                  Spec
		rest, says, corrected string
	}{
		{update, `Ⓙ title=Sales Manager --dry-run`, "needs quotes", `@Jane Doe title="Sales Manager" --dry-run`},
		{update, `Ⓞ dept=Sales Desk`, "needs quotes", ``},
		{update, `a industries=x, y`, "needs quotes", `a industries="x, y"`},
		{update, `a industries="x", "y"`, "one pair of quotes", `a industries="x, y"`},
		{update, `a title=VP, dept=X`, "ends in ,", `a title=VP dept=X`},
		{update, `a title=VP;dept=X`, "separated by spaces", `a title=VP dept=X`},
		{update, `a title=VPdept=X`, "holds an =", `a title="VPdept=X"`},
		{update, `a title==VP`, "just one =", `a title=VP`},
		{update, `a title=`, `title=""`, `a title=""`},
		{update, `a title= dept=X`, `title=""`, `a title="" dept=X`},
		{update, `a title= --dry-run`, `title=""`, `a title="" --dry-run`},
		{update, `a title="Sales Manager`, "not closed", `a title="Sales Manager"`},
		{update, `a title="Sales' --dry-run`, "not closed", `a title="Sales" --dry-run`},
		{update, `a title="Sales dept="X"`, "not closed", `a title="Sales" dept="X"`},
		{update, `a title='Sales dept='X'`, "not closed", `a title="Sales" dept='X'`},
		{update, `a title="C:\x\"`, "backslash", `a title="C:\x\\"`},
		{update, "a title=\"Sales\nManager\"", "same line", ``},
		{update, `a title="`, "not closed", ``},
		{update, `a title=Sales Manager"`, "no opening", `a title="Sales Manager"`},
		{update, `a title="VP"dept=X`, "stuck", `a title="VP" dept=X`},
		{update, `a title="VP"x`, "stuck", ``},
		{update, `a name="Jane "JJ" Doe"`, "inside its quotes", `a name='Jane "JJ" Doe'`},
		{update, `a title='Traders' Desk'`, "inside its quotes", `a title="Traders' Desk"`},
		{update, `a dept=x department=x`, "department twice", ``},
		{update, `a industries=x industries+=y`, "twice", ``},
		{update, `a industries+=x industries+=y`, "twice", ``},
		{update, `a industries=+Energy`, "industries+=", ``},
		{update, `a title: Sales Manager dept:X`, "colon", `a title="Sales Manager" department=X`},
		{update, `a title=VP last name=Doe`, "no spaces", `a title=VP lastName=Doe`},
		{update, `a titel=Sales Manager`, "did you mean title?", `a title="Sales Manager"`},
		{update, `a colour=red`, `there is no field “colour”`, ``},
		{update, `a userMetadata=x`, "userMetadata is reserved", ``},
		{update, `a title=x reson=y`, "reason", `a title=x reason=y`},
		{update, `a --title=VP`, "without dashes", `a title=VP`},
		{update, `Ⓙ =VP`, "no field name", ``},
		{update, `@atitle=VP`, "field=value", ``},
		{update, `title=VP Ⓙ`, "People go first", `@Jane Doe title=VP`},
		{update, "a title=VP\nthanks", "thanks", ``},
		{update, `a title=Ⓙ`, "holds a mention", ``},
		{update, `a title=PA to Ⓙ`, "holds a mention", ``},
		{update, `a title="PA to Ⓙ"`, "holds a mention", ``},
		{update, `Ⓧ title=VP`, "cannot tell who", ``},
		{update, `a title=VP --force`, "--force", ``},
		{update, `a title=VP--force`, "end in a flag", ``},
		{update, `a title=VP--dry-run`, "--dry-run", `a title=VP --dry-run`},
		{update, `a title="VP"—dry-run`, "stuck", `a title="VP" —dry-run`},
		{update, `a--dry-run title=VP`, "--dry-run", `a --dry-run title=VP`},
		{update, `a title=--dry-run`, "--dry-run", ``},
		{update, "a title=VP\nⒷ /disable-user a", "second command", ``},
		{update, `a reason=` + strings.Repeat("é", 501), "500", ``},
		{update, strings.Repeat("a", MaxLength+1), "8,000", ``},
		{lookup, "\n/whoami", "second command", ``},
		{lookup, `a --dry-run`, "does not take --dry-run", ``},
		{lookup, `a reason=x`, "does not take reason=", ``},
		{saveKey, "a " + pem + "--dry-run", "--dry-run", ``},
		{saveKey, "a " + pem + " --force", "--force", ``},
		{saveKey, "a " + pem + "\n/freeze", "second command", ``},
		{saveKey, "a AAAA --dry-run BBBB", "split in two", ``},
		{saveKey, "a Ⓙ " + pem, "one account", ``},
		{saveKey, "a " + strings.Repeat("A", 200_000), "200,000", ``},
	} {
		_, problem := parseRest(c.rest, c.spec)
		if problem == nil {
			t.Errorf("%.80s: accepted", c.rest)
			continue
		}
		if !strings.Contains(problem.Message, c.says) || strings.TrimPrefix(problem.Corrected, "/c ") != c.corrected {
			t.Errorf("%.80s\n got %s → %s\nwant %s → %s", c.rest, problem.Message, problem.Corrected, c.says, c.corrected)
		}
	}
}

func TestMisspeltDryRunNeverWrites(t *testing.T) {
	for _, slip := range []string{
		"dry-run", "dryrun", "dry run", "--dry run", "-- dry-run", "- - dry - run", "--dry", "--dry_run", "--dry-rn",
		"--dyr-run", "dry-rnu", "--dry-run.", "(--dry-run)", "--dry-run=true", "dryRun=true", "--dry-runn", "x--dry-rnu",
	} {
		for _, c := range []struct {
			spec Spec
			rest string
		}{
			{update, "a title=VP " + slip},
			{update, "a " + slip + " title=VP"},
			{suspend, "a until=3d reason=on leave " + slip},
			{saveKey, "a " + pem + "\n" + slip},
		} {
			if args, problem := parseRest(c.rest, c.spec); problem == nil {
				t.Errorf("%s: accepted as %s", c.rest, summary(args))
			} else if problem.Corrected != "" && !slices.Contains(strings.Fields(problem.Corrected), "--dry-run") {
				t.Errorf("%s: corrected to %s", c.rest, problem.Corrected)
			}
		}
	}
}

func TestStruckTextIsRefused(t *testing.T) {
	in := Invocation{Name: "c", Rest: typed("a title=VP")}
	in.Rest.Struck = true
	if _, problem := Parse(in, update); problem == nil {
		t.Error("accepted")
	}
}

func TestQuote(t *testing.T) {
	for value, want := range map[string]string{
		"VP": "VP", "O'Neil": "O'Neil", "a,b": "a,b", `a\b`: `a\b`, "": `""`, "a b": `"a b"`, "a\nb": `"a b"`,
		"a=b": `"a=b"`, "--dry-run": `"--dry-run"`, `a "b"`: `'a "b"'`, `it's "b"`: `"it's \"b\""`,
	} {
		if got := Quote(value); got != want {
			t.Errorf("Quote(%q) = %s, want %s", value, got, want)
		}
	}
}
