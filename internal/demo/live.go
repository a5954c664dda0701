package demo

import (
	"context"
	"net/http"
	"time"

	"github.com/gorilla/websocket"

	"symadmin/internal/sandbox"
)

const writeTimeout = 10 * time.Second

// live sends the browser a frame now, and another after each change to the pod.
func (p *page) live(w http.ResponseWriter, r *http.Request) {
	select {
	case p.tabs <- struct{}{}:
		defer func() { <-p.tabs }()
	default:
		http.Error(w, "Too many tabs have the demo open. Close some.", http.StatusServiceUnavailable)
		return
	}
	conn, err := new(websocket.Upgrader).Upgrade(w, r, nil)
	if err != nil {
		return // Upgrade has answered
	}
	ctx, hangUp := context.WithCancel(r.Context())
	defer hangUp()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	go func() {
		defer hangUp()
		conn.SetReadLimit(maxFrameBytes)
		for {
			if _, _, err := conn.ReadMessage(); err != nil {
				return
			}
		}
	}()
	p.follow(ctx, conn)
}

// follow queues nothing: a slow browser gets one frame for many changes, and never holds up the pod.
func (p *page) follow(ctx context.Context, conn *websocket.Conn) {
	changed := make(chan struct{}, 1)
	signal := func() {
		select {
		case changed <- struct{}{}:
		default:
		}
	}
	defer p.pod.OnMessage(func(sandbox.Message) { signal() })()
	defer p.pod.OnUserChange(func(sandbox.User) { signal() })()

	for seen := 0; ; {
		next := p.frameAfter(seen)
		if n := len(next.Messages); n > 0 {
			seen = next.Messages[n-1].Seq
		}
		if conn.SetWriteDeadline(time.Now().Add(writeTimeout)) != nil || conn.WriteJSON(next) != nil {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
