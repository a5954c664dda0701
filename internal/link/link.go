// Package link builds the connection to Symphony that a config describes.
package link

import (
	"context"
	"crypto/rsa"
	"fmt"
	"net"

	"symadmin/auth"
	"symadmin/internal/config"
	"symadmin/internal/network"
	"symadmin/podapi"
)

// Dialer replaces the network, for tests that run without one.
type Dialer = func(ctx context.Context, network, address string) (net.Conn, error)

// Link is a session and a client. Building one makes no call.
type Link struct {
	Session *auth.Session
	Pod     *podapi.Client
	Clients network.Set
}

// New reads the bot's key and trust store. dial and observe may be nil.
func New(cfg *config.Config, dial Dialer, observe func(podapi.Call)) (*Link, error) {
	key, err := Key(cfg)
	if err != nil {
		return nil, err
	}
	l := &Link{}
	if dial != nil {
		l.Clients, err = network.ClientsDialing(cfg, dial)
	} else {
		l.Clients, err = network.Clients(cfg)
	}
	if err != nil {
		return nil, err
	}
	pod := auth.Endpoint{URL: cfg.Pod.URL, Client: l.Clients.Pod}
	if l.Session, err = auth.NewSession(cfg.Bot.Username, key, pod, auth.Endpoint{URL: cfg.KeyManager.URL, Client: l.Clients.KeyManager}); err != nil {
		return nil, err
	}
	l.Pod, err = podapi.New(podapi.Options{
		Pod: pod, Agent: auth.Endpoint{URL: cfg.Agent.URL, Client: l.Clients.Agent}, Session: l.Session,
		Retry: cfg.Retry, RequestsPerSecond: cfg.Limits.PodRequestsPerSecond, Observe: observe,
	})
	return l, err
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
func (l *Link) Close() { l.Clients.Close() }

// Names lists every user that the config names, all of which are pinned.
func Names(cfg *config.Config) []string {
	names := cfg.Policy.Names()
	for account, owners := range cfg.Keys.Owners {
		names = append(append(names, account), owners...)
	}
	return names
}
