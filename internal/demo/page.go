package demo

import (
	"context"
	"crypto/rand"
	"embed"
	"errors"
	"io/fs"
	"mime"
	"net"
	"net/http"
	"strconv"
	"time"

	"symadmin/internal/sandbox"
)

//go:embed web
var web embed.FS

// page is the server side of the chat page. It plays a Symphony client, and
// reaches the bot only through the sandbox.
type page struct {
	pod *sandbox.Pod
	// run tells a browser that reconnects whether the demo has been restarted.
	run    string
	budget budget
	tabs   chan struct{} // holds a token for each live link
}

func newPage(pod *sandbox.Pod) *page {
	for _, who := range personas {
		pod.IM(who.ID)
	}
	return &page{pod: pod, run: rand.Text(), budget: budget{actions: maxActions, bytes: maxKeptBytes}, tabs: make(chan struct{}, maxTabs)}
}

// Serve serves the chat page until ctx ends or the bot stops, and closes the listener.
func (d *Demo) Serve(ctx context.Context, listener net.Listener) error {
	// Closing the server leaves websockets open, so they end with this context.
	links, endLinks := context.WithCancel(ctx)
	defer endLinks()
	server := &http.Server{
		Handler: d.page.handler(), BaseContext: func(net.Listener) context.Context { return links },
		ReadHeaderTimeout: headerTimeout, ReadTimeout: time.Minute, WriteTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return errors.Join(err, server.Close())
	case <-d.botGone.Done():
		return errors.Join(context.Cause(d.botGone), server.Close())
	case <-ctx.Done():
		return server.Close()
	}
}

func (p *page) handler() http.Handler {
	files, _ := fs.Sub(web, "web") // fails only for a malformed name
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.HandleFunc("GET /live", p.live)
	mux.HandleFunc("GET /files/{message}/{index}", p.download)
	mux.Handle("POST /say", action(p.say))
	mux.Handle("POST /press", action(p.press))
	return guard(mux)
}

// download never lets the browser show a file, since one could hold a script.
func (p *page) download(w http.ResponseWriter, r *http.Request) {
	message, _ := p.pod.Message(r.PathValue("message"))
	index, err := strconv.Atoi(r.PathValue("index"))
	if err != nil || index < 0 || index >= len(message.Attachments) {
		http.NotFound(w, r)
		return
	}
	file := message.Attachments[index]
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": file.Name}))
	_, _ = w.Write(file.Data)
}
