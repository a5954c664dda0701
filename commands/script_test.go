package commands_test

import (
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"

	"github.com/rogpeppe/go-internal/testscript"

	"symadmin/internal/sandbox"
	"symadmin/internal/testkit/bottest"
)

// TestScripts plays each transcript in testdata/script, whose README lists the verbs.
func TestScripts(t *testing.T) {
	for name, quirks := range map[string]sandbox.Quirks{"plain": {}, "quirks": sandbox.AllQuirks()} {
		t.Run(name, func(t *testing.T) {
			testscript.RunT(bubbleT{t}, testscript.Params{
				Dir:   filepath.Join("testdata", "script"),
				Setup: func(env *testscript.Env) error { return startTranscript(env, quirks) },
				Cmds:  transcriptVerbs(),
			})
		})
	}
}

func startTranscript(env *testscript.Env, quirks sandbox.Quirks) error {
	config, err := os.ReadFile(filepath.Join(env.WorkDir, "config.yaml"))
	if err != nil && !os.IsNotExist(err) {
		return err
	}
	t := env.T().(bubbleT).T
	world := bottest.New(t, bottest.Options{Config: string(config), Sandbox: sandbox.Options{Quirks: quirks}})
	chat := &transcript{world: world, room: "helpdesk"}
	env.Values[transcriptKey{}] = chat
	env.Defer(func() {
		if writes := chat.takeWrites(); len(writes) > 0 && !t.Failed() {
			t.Errorf("the script ends with writes that it did not expect: %v", writes)
		}
	})
	return nil
}

// bubbleT runs each script in a synctest bubble of its own.
type bubbleT struct{ *testing.T }

func (t bubbleT) Run(name string, script func(testscript.T)) {
	t.T.Run(name, func(t *testing.T) {
		t.Parallel()
		synctest.Test(t, func(t *testing.T) { script(bubbleT{t}) })
	})
}

// Parallel is not allowed inside a bubble, so Run has called it already.
func (bubbleT) Parallel() {}

func (bubbleT) Verbose() bool { return testing.Verbose() }
