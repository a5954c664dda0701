package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// layers reads the package table of the manual: a package's layer is its row.
func layers(t *testing.T) map[string]int {
	t.Helper()
	manual, err := os.ReadFile("docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(manual), "## Packages")
	section, _, _ = strings.Cut(section, "\n## ")
	layerOf, name := map[string]int{}, regexp.MustCompile("`([^`]+)`")
	for row, line := range strings.Split(section, "\n") {
		if cells := strings.Split(line, "|"); len(cells) > 2 {
			for _, match := range name.FindAllStringSubmatch(cells[1], -1) {
				layerOf[strings.Replace(match[1], "main.go", ".", 1)] = row
			}
		}
	}
	return layerOf
}

func TestImportsRunDownwardsAndOnlyTheGateWrites(t *testing.T) {
	layerOf := layers(t)
	userWrite := regexp.MustCompile(`\b[pP]od\.(UpdateUser|SetStatus|Suspend|Unsuspend|AddRole|RemoveRole)\(`)
	writers := 0
	err := filepath.WalkDir(".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") || strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from := filepath.ToSlash(filepath.Dir(path))
		if userWrite.Match(source) {
			if writers++; from != "internal/change" {
				t.Errorf("%s writes to a user without passing the gate", path)
			}
		}
		for _, spec := range file.Imports {
			to, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), "symadmin/")
			fromLayer, listed := layerOf[from]
			switch toSandbox := strings.HasPrefix(to, "internal/sandbox"); {
			case !ours, toSandbox && from == "internal/demo":
			case strings.HasPrefix(from, "internal/sandbox") && !toSandbox:
				t.Errorf("%s imports %s, but the sandbox must share nothing with the bot", path, to)
			case listed && layerOf[to] <= fromLayer:
				t.Errorf("%s imports %s, which is not below it in docs/architecture.md", path, to)
			}
		}
		return nil
	})
	if err != nil || writers == 0 || len(layerOf) == 0 {
		t.Errorf("found %d files that write and %d packages in the manual: %v", writers, len(layerOf), err)
	}
}
