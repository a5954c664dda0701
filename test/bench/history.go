package main

import (
	"bytes"
	"database/sql"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strconv"
	"time"

	_ "modernc.org/sqlite"

	"symadmin/internal/sandbox"
)

// history times an auditor's questions on a chain of a million entries, written over a year.
func history(w *workshop) error {
	return w.withBot(rigOptions{users: 1000, rateLimit: unlimited}, func(r *rig, bot *process) error {
		if err := bot.stop(); err != nil {
			return err
		}
		if err := r.fillChain(); err != nil {
			return err
		}
		restarted, _, err := r.startBot()
		if err != nil {
			return err
		}
		*bot = *restarted
		var slowest time.Duration
		user := strconv.FormatInt(r.users[7], 10)
		for _, question := range []string{"", user, "CHG-250000", "by=admin2", "by=helpdesk since=300d until=200d", "since=7d", "until=350d", user + " by=admin2"} {
			asked := time.Now()
			if _, err := r.pod.Say(sandbox.Admin, sandbox.HelpDeskRoom, "/history "+question); err != nil {
				return err
			}
			reply, err := r.await("newest first")
			if err != nil {
				return fmt.Errorf("/history %s: %w", question, err)
			}
			slowest = max(slowest, reply.at.Sub(asked))
		}
		report("/history, a million entries", fmt.Sprintf("%.0f ms, the slowest of 8 questions", millis(slowest)), "under 1 s", slowest < time.Second)

		export := exec.Command(r.binary, "audit", "export", "--since", "187d", "--until", "180d")
		export.Dir = r.home
		began := time.Now()
		output, err := export.Output()
		took := time.Since(began)
		report("audit export, a week of them", fmt.Sprintf("%.0f ms for %d entries", millis(took), bytes.Count(output, []byte("\n"))), "under 1 s", took < time.Second)
		return err
	})
}

// fillChain replaces the chain with two entries for each of 500,000 Changes. It uses SQL, since the store dates each entry itself.
func (r *rig) fillChain() error {
	db, err := sql.Open("sqlite", filepath.Join(r.home, "symadmin.db"))
	if err != nil {
		return err
	}
	_, err = db.Exec(`DELETE FROM audit;
		WITH RECURSIVE n(seq) AS (SELECT 1 UNION ALL SELECT seq + 1 FROM n WHERE seq < 1000000),
		e AS (SELECT seq, 'CHG-' || ((seq + 1) / 2) AS ref, $1 + (seq + 1) / 2 % 1000 AS target, iif((seq + 1) / 2 % 100000 = 7, $2, $3) AS actor FROM n)
		INSERT INTO audit (seq, change_ref, target_id, body, hash) SELECT seq, ref, target, json_object(
			'seq', seq, 'time', strftime('%Y-%m-%dT%H:%M:%SZ', unixepoch() - (1000000 - seq) * 31, 'unixepoch'), 'action', 'update-user',
			'outcome', iif(seq % 2, 'started', 'applied'), 'actor', json_object('id', actor || '', 'username', 'someone'), 'change', ref,
			'target', json_object('id', target || '', 'username', 'user' || target), 'reason', 'Ticket ' || seq,
			'edits', json('[{"field":"title","before":["Sales Associate"],"after":["Sales Manager"]}]')), hex(randomblob(32)) FROM e`,
		r.users[0], sandbox.Admin2, sandbox.Helpdesk)
	return errors.Join(err, db.Close())
}
