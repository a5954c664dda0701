package sandbox

import (
	"encoding/json"
	"net/http"
	"slices"
	"unicode/utf8"
)

const maxManifestLength = 6144

// SetAllowedTypes sets the file extensions, such as ".csv", that the bot may upload.
func (p *Pod) SetAllowedTypes(extensions ...string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.allowedTypes = slices.Clone(extensions)
}

func (p *Pod) listAllowedTypes(*call) answer { return okAnswer(append([]string{}, p.allowedTypes...)) }

// Manifest returns the JSON command menu that the bot last published.
func (p *Pod) Manifest() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.manifest
}

type wireManifest struct {
	Manifest string `json:"manifest"`
}

func noManifestEndpoint() answer {
	return refuse(http.StatusNotFound, "Not Found").undocumented().answer()
}

func (p *Pod) getManifest(*call) answer {
	if p.quirks.NoManifest {
		return noManifestEndpoint()
	}
	return okAnswer(wireManifest{p.manifest})
}

func (p *Pod) saveManifest(c *call) answer {
	if p.quirks.NoManifest {
		return noManifestEndpoint()
	}
	var request wireManifest
	if refused := decodeBody(c, &request); refused != nil {
		return refused.answer()
	}
	if !json.Valid([]byte(request.Manifest)) || utf8.RuneCountInString(request.Manifest) > maxManifestLength {
		return badRequest("manifest must be JSON of at most %d characters", maxManifestLength).answer()
	}
	p.manifest = request.Manifest
	return success()
}

func agentInfo(*call) answer {
	return okAnswer(struct {
		Hostname   string `json:"hostname"`
		ServerFQDN string `json:"serverFqdn"`
		Version    string `json:"version"`
		OnPrem     bool   `json:"onPrem"`
	}{"sandbox", "sandbox.acme.example", "Agent-24.11.1", true})
}

func listLanguages(*call) answer {
	return okAnswer(struct {
		Languages []string `json:"languages"`
	}{[]string{"en-US", "fr-FR", "ja-JP"}})
}
