package commands

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"symadmin/internal/change"
	"symadmin/internal/change/action"
	"symadmin/internal/chat/grammar"
	"symadmin/internal/chat/reply"
	"symadmin/internal/keys/rsakey"
	"symadmin/internal/policy"
	"symadmin/internal/profile"
	"symadmin/internal/record"
	"symadmin/internal/text"
	"symadmin/podapi"
)

const (
	keyBits        = 4096
	maxKeyFileSize = 64 << 10
	filesOfAPair   = 2
)

var keysCommand = &command{
	name: "keys", args: "[WHO]", summary: "List service accounts' keys by what falls due first", example: "/keys svc-pricing",
	detail: "With WHO, shows the fingerprint, size and dates of each key.", family: policy.Read,
	readOnly: true, run: showKeys,
}

func showKeys(ctx context.Context, r *request) error {
	if len(r.args.Words) == 0 {
		return listKeys(ctx, r)
	}
	account, err := r.readable(ctx)
	if err != nil {
		return err
	}
	if !profile.IsService(account) {
		return record.Refuse(record.Mistake, "%s", action.ErrNotService)
	}
	ring, err := r.keys.Ring(ctx, account)
	if err != nil {
		return err
	}
	return r.answer(ctx, r.say.KeyRing(ring))
}

func listKeys(ctx context.Context, r *request) error {
	if err := r.enter(ctx); err != nil {
		return err
	}
	if !r.caller.ReadsOthers() {
		return listOwnKeys(ctx, r)
	}
	background, done, err := r.enterLong(ctx)
	if err != nil {
		return err
	}
	defer done()
	var rings []*record.KeyRing
	unread, err := r.keys.Survey(background, true, func(account *podapi.Account, ring *record.KeyRing) error {
		if r.caller.Allows(policy.Read, account) {
			rings = append(rings, ring)
		}
		return nil
	})
	if err != nil {
		return change.Unreadable("the directory", err)
	}
	now := time.Now()
	due := func(ring *record.KeyRing) time.Time {
		if next := ring.NextDeadline(now); !next.IsZero() && !ring.Disabled {
			return next
		}
		return now.AddDate(1000, 0, 0)
	}
	slices.SortStableFunc(rings, func(a, b *record.KeyRing) int { return due(a).Compare(due(b)) })
	return r.answer(ctx, r.say.KeyList(rings, len(unread)))
}

// listOwnKeys spares the pod a survey of which the caller could see nothing else.
func listOwnKeys(ctx context.Context, r *request) error {
	var rings []*record.KeyRing
	if profile.IsService(r.caller.Account) {
		ring, err := r.keys.Ring(ctx, r.caller.Account)
		if err != nil {
			return err
		}
		rings = append(rings, ring)
	}
	return r.answer(ctx, r.say.KeyList(rings, 0))
}

var saveKeyCommand = &command{
	name: "save-key", args: "WHO PUBLIC-KEY", summary: "Rotate a service account to a new key",
	example: "/save-key svc-reports -----BEGIN PUBLIC KEY----- …",
	detail:  "Paste or attach an RSA 4096 public key or its certificate. The old key works for 72 hours more. Never send a private key.",
	family:  policy.Keys, spec: grammar.Spec{Writes: true, Raw: true},
	run: saveKey,
}

func saveKey(ctx context.Context, r *request) error {
	files, pasted := r.event.Command.Attachments, strings.TrimSpace(r.args.Raw)
	data := []byte(pasted)
	account, targetErr := r.target(ctx)
	if err := r.admit(ctx); err != nil {
		return err
	}
	if targetErr != nil || r.mayUse() != nil {
		// It will be refused, so nobody need wait for its files.
		r.turn.Leave()
		if files = files[:min(len(files), filesOfAPair)]; r.flooding() {
			return cmp.Or(targetErr, r.mayUse())
		}
	}
	// An exposed key is worth a warning whatever else is wrong.
	for _, file := range files {
		var err error
		if data, err = r.download(ctx, file, maxKeyFileSize); err != nil {
			return err
		}
	}
	switch {
	case targetErr != nil:
		return targetErr
	case len(files) == 0 && pasted == "":
		return r.misused("paste the public key after the account's name, or attach it")
	case len(files) > 1 || len(files) == 1 && pasted != "":
		return r.misused("send one key: either pasted, or as one attached file with no other text")
	}
	key, err := rsakey.ParsePublic(data)
	switch {
	case errors.Is(err, rsakey.ErrPrivate):
		r.event.PrivateKey = true
		return exposedKey()
	case err != nil:
		return record.Refuse(record.Mistake, "%s", err)
	case key.Bits != keyBits:
		return record.Refuse(record.Mistake, "that key has %d bits, and Symphony needs RSA %d. Make a new pair with: openssl genrsa -out key.pem %d; "+
			"then send me the output of: openssl rsa -in key.pem -pubout", key.Bits, keyBits, keyBits)
	}
	return r.submit(ctx, r.header(), account, action.SaveKey(key))
}

// download fetches an attachment into memory, where a private key goes no further.
func (r *request) download(ctx context.Context, file record.Attachment, limit int64) ([]byte, error) {
	size := text.Number(int(limit>>10)) + " KB"
	if limit >= 1<<20 {
		size = text.Number(int(limit>>20)) + " MB"
	}
	tooLarge := record.Refuse(record.Mistake, "the attachment is too large: /%s takes a file of up to %s", r.command.name, size)
	if file.Size > limit {
		return nil, tooLarge
	}
	data, err := r.directory.Attachment(ctx, r.event.Stream, r.event.MessageID, file.ID, limit)
	switch {
	case errors.Is(err, podapi.ErrTooLarge):
		return nil, tooLarge
	case err != nil:
		return nil, change.Unreadable("the attachment", err)
	case rsakey.HoldsPrivate(data):
		r.event.PrivateKey = true
		return nil, exposedKey()
	}
	return data, nil
}

var extendKeyCommand = &command{
	name: "extend-key", args: "WHO", summary: "Let the previous key work 72 hours longer", example: "/extend-key svc-pricing",
	family: policy.Keys, spec: writes,
	run: func(ctx context.Context, r *request) error {
		return r.changeOne(ctx, action.ExtendKey(time.Time{}))
	},
}

func pressExtend(ctx context.Context, r *request) error {
	id, expires, ok := reply.ParseExtendFormID(r.event.Press.FormID)
	if !ok {
		return unknownButton()
	}
	r.needs = []policy.Permission{policy.Keys}
	found, err := r.claim(ctx, []who{{id: id, shown: "of this reminder"}}, false)
	if err != nil {
		return err
	}
	return r.submit(ctx, change.Header{Command: extendKeyCommand.name}, found[0].account, action.ExtendKey(expires))
}

var revokeKeyCommand = &command{
	name: "revoke-key", args: "WHO current|previous|both", summary: "Stop a key from working", example: "/revoke-key svc-pricing previous",
	detail: "Waits for your /confirm. Revoking the current key revives an unexpired previous one; both locks the account out.",
	family: policy.Keys, spec: writes,
	run: revokeKey,
}

func revokeKey(ctx context.Context, r *request) error {
	slots := action.Slots(strings.ToLower(r.phrase(1)))
	if slots != action.Current && slots != action.Previous && slots != action.Both {
		return r.misused("say which key: current, previous or both")
	}
	account, err := r.target(ctx)
	if err != nil {
		return err
	}
	return r.submit(ctx, r.header(), account, action.RevokeKey(slots))
}
