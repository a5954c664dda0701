package sandbox

import (
	"crypto/rand"
	"errors"
	"net/http"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const maxJWTLifetime = 5 * time.Minute

// tokenKind is a token's name, which is also the header that carries it.
type tokenKind string

const (
	sessionToken    tokenKind = "sessionToken"
	keyManagerToken tokenKind = "keyManagerToken"
)

type wireToken struct {
	Name  tokenKind `json:"name"`
	Token string    `json:"token"`
}

type issuedToken struct {
	kind    tokenKind
	expires time.Time
}

// IssueTokens logs the bot in without a JWT.
func (p *Pod) IssueTokens() (session, keyManager string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.issue(sessionToken), p.issue(keyManagerToken)
}

// ExpireTokens ends every login. Feeds survive.
func (p *Pod) ExpireTokens() {
	p.mu.Lock()
	defer p.mu.Unlock()
	clear(p.tokens)
}

func (p *Pod) issue(kind tokenKind) string {
	token := string(kind) + "-" + rand.Text()
	p.tokens[token] = issuedToken{kind, time.Now().Add(p.opts.TokenLifetime)}
	return token
}

func (p *Pod) hasToken(header http.Header, kind tokenKind) bool {
	token := p.tokens[header.Get(string(kind))]
	return token.kind == kind && time.Now().Before(token.expires)
}

func (p *Pod) login(kind tokenKind) endpoint {
	return func(c *call) answer {
		var request struct {
			Token string `json:"token"`
		}
		if refused := decodeBody(c, &request); refused != nil {
			return refused.answer()
		}
		bot, _ := p.User(Bot)
		if err := verifyJWT(request.Token, bot); err != nil {
			return refuse(http.StatusUnauthorized, "Authentication failed: %v", err).answer()
		}

		p.mu.Lock()
		defer p.mu.Unlock()
		if use := string(kind) + request.Token; p.quirks.SingleUseJWT {
			if p.usedJWTs[use] {
				return refuse(http.StatusUnauthorized, "Authentication failed: the JWT was used before").answer()
			}
			p.usedJWTs[use] = true
		}
		return okAnswer(wireToken{kind, p.issue(kind)})
	}
}

// certificateLogin leaves it to the TLS server in front of the Pod to ask for a certificate and verify it.
func (p *Pod) certificateLogin(kind tokenKind) endpoint {
	return func(c *call) answer {
		switch bot := p.users.byID[Bot]; {
		case len(c.body) > 0:
			return badRequest("A login by certificate has no body").answer()
		case c.TLS == nil || len(c.TLS.VerifiedChains) == 0:
			return refuse(http.StatusUnauthorized, "Authentication failed: no trusted certificate").answer()
		case c.TLS.PeerCertificates[0].Subject.CommonName != bot.UserName || bot.Disabled:
			return refuse(http.StatusUnauthorized, "Authentication failed: no such user").answer()
		}
		return okAnswer(wireToken{kind, p.issue(kind)})
	}
}

func verifyJWT(token string, account User) error {
	var keys jwt.VerificationKeySet
	for _, text := range account.validKeys() {
		if key, err := parsePublicKey(text); err == nil {
			keys.Keys = append(keys.Keys, key)
		}
	}
	var claims jwt.RegisteredClaims
	_, err := jwt.ParseWithClaims(token, &claims, func(*jwt.Token) (any, error) { return keys, nil },
		jwt.WithValidMethods([]string{"RS512"}), jwt.WithExpirationRequired(), jwt.WithSubject(account.UserName))
	switch {
	case err != nil:
		return err
	case time.Until(claims.ExpiresAt.Time) > maxJWTLifetime:
		return errors.New("exp is more than 5 minutes ahead")
	case account.Disabled:
		return errors.New("the account is disabled")
	}
	return nil
}
