package config

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func repositoryFile(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", name)) //nolint:gosec // The names are this file's own.
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestExampleIsTheTemplate(t *testing.T) {
	t.Setenv("SYMADMIN_TOTP_SECRET", "a secret that is long enough")
	example := repositoryFile(t, "config.yaml.example")
	same(t, example, string(Template("acme.symphony.com", "symadmin")))
	same(t, mustParse(t, example).Policy.Groups[0].PodRoles, []string{"SUPER_ADMINISTRATOR"})

	t.Setenv("PROXY_PASSWORD", "x")
	everySetting := regexp.MustCompile(`(?m)^( *)# `).ReplaceAllString(example, "$1")
	same(t, len(mustParse(t, everySetting).Policy.Groups), 4)
}

func TestTemplateKeepsTextAsText(t *testing.T) {
	for _, username := range []string{"null", "*a", `a"b\c`, "${HOME}", "$${HOME}", "$HOST", "a: b # c", "Zoë"} {
		same(t, mustParse(t, string(Template("acme", username))).Bot.Username, username)
	}
	refusal(t, string(Template("acme", "a\"\nlisten: \":1")), "bot.username: holds a line break")
}

func TestManualExamplesLoad(t *testing.T) {
	t.Setenv("SYMADMIN_TOTP_SECRET", "a secret that is long enough")
	t.Setenv("PROXY_PASSWORD", "x")
	blocks := regexp.MustCompile("(?s)```yaml\n(.*?)```").FindAllStringSubmatch(repositoryFile(t, "docs/configuration.md"), -1)
	if len(blocks) == 0 {
		t.Fatal("the manual has no examples")
	}
	for _, block := range blocks {
		example := "\n" + block[1]
		for key, part := range map[string]string{"host": hostPart, "bot": botPart, "policy": policyPart} {
			if !strings.Contains(example, "\n"+key+":") {
				example += part
			}
		}
		mustParse(t, example)
	}
}

func TestKubernetesConfigLoads(t *testing.T) {
	var configMap struct{ Data map[string]string }
	if err := yaml.Unmarshal([]byte(repositoryFile(t, "deploy/kubernetes.yaml")), &configMap); err != nil {
		t.Fatal(err)
	}
	file := configMap.Data["config.yaml"]

	t.Setenv("SYMADMIN_STORE", "postgres://u:p@db/symadmin\n")
	cfg := mustParse(t, file)
	same(t, cfg.Store, "postgres://u:p@db/symadmin")
	same(t, cfg.Listen, ":9090")

	t.Setenv("SYMADMIN_STORE", "")
	refusal(t, file, "store: must be")
}
