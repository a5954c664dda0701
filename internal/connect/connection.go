// Package connect builds the connection to Symphony that a config describes:
// through the company's proxies, and trusting its certificate authorities.
package connect

import (
	"context"
	"crypto/rsa"
	"fmt"
	"net"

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
}

// New reads the bot's key and trust store. dial and observe may be nil.
func New(cfg *config.Config, dial Dialer, observe func(podapi.Call)) (*Connection, error) {
	key, err := Key(cfg)
	if err != nil {
		return nil, err
	}
	c := &Connection{}
	if c.Clients, err = newClients(cfg, dial); err != nil {
		return nil, err
	}
	pod := auth.Endpoint{URL: cfg.Pod.URL, Client: c.Clients.Pod}
	if c.Session, err = auth.NewSession(cfg.Bot.Username, key, pod, auth.Endpoint{URL: cfg.KeyManager.URL, Client: c.Clients.KeyManager}); err != nil {
		return nil, err
	}
	c.Pod, err = podapi.New(podapi.Options{
		Pod: pod, Agent: auth.Endpoint{URL: cfg.Agent.URL, Client: c.Clients.Agent}, Session: c.Session,
		Retry: cfg.Retry, RequestsPerSecond: cfg.Limits.PodRequestsPerSecond, Observe: observe,
	})
	return c, err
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
