package config

import (
	_ "embed" // for the template
	"strconv"
	"strings"
)

//go:embed template.yaml
var template string

// Template returns a commented config for this pod and service account, with
// the key in bot.pem and every right given to the pod's super administrators.
func Template(host, username string) []byte {
	return []byte(strings.NewReplacer("$HOST", literal(host), "$USERNAME", literal(username)).Replace(template))
}

// literal writes s so that it reads back as neither structure nor a variable.
// YAML's double-quoted escapes include all of Go's.
func literal(s string) string {
	return strconv.Quote(strings.ReplaceAll(s, "${", "$${"))
}
