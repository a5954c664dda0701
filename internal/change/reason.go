package change

import "symadmin/internal/record"

// checkReason refuses a draft that lacks a reason which the policy asks for. A dry run only says so.
func (d *Draft) checkReason() error {
	c := d.change
	why := d.caller.Policy().WhyNotReason(c.Reason, c.Permissions())
	if why == "" {
		return nil
	}
	if d.header.DryRun {
		d.Note("It would be refused as it stands, because " + why)
		return nil
	}
	cure := `Send it again with reason="…" or ticket=…`
	switch {
	case d.header.Form != nil:
		cure = "Fill in the reason box, and save again"
	case c.Undoes != 0:
		cure = "Type /undo " + record.Ref(c.Undoes) + ` reason="…"`
	case d.event.Press != nil:
		cure = "Type /" + c.Command + " " + c.Target.Handle() + ` reason="…"`
	}
	return record.Refuse(record.Mistake, "%s. %s", why, cure).About(c)
}
