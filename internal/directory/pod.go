package directory

import (
	"context"
	"time"

	"symadmin/podapi"
)

// fileTypesTimeout is how long a reply waits to learn which file types the pod allows.
const fileTypesTimeout = 15 * time.Second

// FileTypes lists the extensions that may be attached. It is empty if the pod will not say.
func (d *Directory) FileTypes(ctx context.Context) []string {
	ctx, cancel := context.WithTimeout(ctx, fileTypesTimeout)
	defer cancel()
	allowed, _ := d.pod.AllowedFileTypes(ctx)
	return allowed
}

// Roles lists the roles that the pod knows.
func (d *Directory) Roles(ctx context.Context) ([]podapi.Role, error) { return d.pod.Roles(ctx) }

// Entitlements lists the entitlements that the pod knows.
func (d *Directory) Entitlements(ctx context.Context) ([]string, error) {
	return d.pod.Entitlements(ctx)
}

// EntitlementsOf tells which of a user's entitlements are on.
func (d *Directory) EntitlementsOf(ctx context.Context, id int64) (map[string]bool, error) {
	return d.pod.UserEntitlements(ctx, id)
}

// SSO reports whether the company uses single sign-on. It is nil if the pod will not say at once.
func (d *Directory) SSO(ctx context.Context) *bool {
	enabled, err := d.pod.SSOEnabled(podapi.WithReadTimeout(ctx, time.Second))
	if err != nil {
		return nil
	}
	return &enabled
}

// Attachment downloads a file of up to limit bytes.
func (d *Directory) Attachment(ctx context.Context, stream, message, file string, limit int64) ([]byte, error) {
	return d.pod.Attachment(ctx, stream, message, file, limit)
}

// Languages lists the pod's language codes. It is empty if the pod will not say at once.
func (d *Directory) Languages(ctx context.Context) []string {
	codes, _ := d.pod.Languages(podapi.WithReadTimeout(ctx, time.Second))
	return codes
}
