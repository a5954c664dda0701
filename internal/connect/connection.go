// Package connect builds the connection to Symphony that a config describes:
// through the company's proxies, and trusting its certificate authorities.
package connect

import (
	"context"
	"crypto/rsa"
	"fmt"
	"net"

	"go.uber.org/zap"

	"symadmin/auth"
	"symadmin/internal/config"
	"symadmin/podapi"
)

// Dialer replaces the network, for tests that run without one.
type Dialer = func(ctx context.Context, network, address string) (net.Conn, error)

// Connection is a session and a client. Building one makes no call.
type Connection struct {
	Session *auth.Session
	Pod     *podapi.Client
	Clients Clients

	agentURL string
}

// New reads the bot's key or certificate, and the trust store. dial and observe may be nil.
func New(cfg *config.Config, dial Dialer, observe func(podapi.Call)) (_ *Connection, err error) {
	c := &Connection{agentURL: cfg.Agent.URL}
	if c.Clients, err = newClients(cfg, dial); err != nil {
		return nil, err
	}
	pod := auth.Endpoint{URL: cfg.Pod.URL, Client: c.Clients.Pod}
	keyManager := auth.Endpoint{URL: cfg.KeyManager.URL, Client: c.Clients.KeyManager}
	if cfg.Bot.Certificate != nil {
		c.Session, err = auth.NewCertificateSession(auth.Endpoint{URL: cfg.SessionAuth.URL, Client: c.Clients.SessionAuth}, keyManager)
	} else {
		c.Session, err = auth.NewReloadingSession(cfg.Bot.Username, func() (*rsa.PrivateKey, error) { return Key(cfg) }, pod, keyManager)
	}
	if err != nil {
		return nil, err
	}
	c.Pod, err = podapi.New(podapi.Options{
		Pod: pod, Agent: auth.Endpoint{URL: cfg.Agent.URL, Client: c.Clients.Agent}, Session: c.Session,
		Retry: cfg.Retry, RequestsPerSecond: cfg.Limits.PodRequestsPerSecond, Observe: observe,
	})
	return c, err
}

// LogTo has each move to another agent logged. It must come before the first call.
func (c *Connection) LogTo(log *zap.Logger) {
	if c.Clients.balancer != nil {
		c.Clients.balancer.log = log
	}
}

// Key reads the bot's private key.
func Key(cfg *config.Config) (*rsa.PrivateKey, error) {
	pem, err := cfg.Bot.PrivateKeyPEM()
	if err != nil {
		return nil, err
	}
	key, err := auth.ParsePrivateKey(pem)
	if err != nil {
		return nil, fmt.Errorf("bot.privateKey: %w", err)
	}
	return key, nil
}

// Close drops the idle connections.
func (c *Connection) Close() { c.Clients.Close() }

// Names lists every user that the config names, all of which are pinned.
func Names(cfg *config.Config) []string {
	names := cfg.Policy.Names()
	for account, owners := range cfg.Keys.Owners {
		names = append(append(names, account), owners...)
	}
	return names
}
