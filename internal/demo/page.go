package demo

import (
	"crypto/rand"
	"embed"
	"io/fs"
	"mime"
	"net/http"
	"strconv"

	"symadmin/internal/sandbox"
)

//go:embed web
var web embed.FS

// page is the server side of the chat page. It plays a Symphony client, and
// reaches the bot only through the sandbox.
type page struct {
	pod *sandbox.Pod
	// run tells a browser that reconnects whether the demo has been restarted.
	run     string
	budget  budget
	tabs    chan struct{} // holds a token for each live link
	handler http.Handler
}

func newPage(pod *sandbox.Pod) *page {
	for _, who := range personas {
		pod.IM(who.ID)
	}
	p := &page{pod: pod, run: rand.Text(), budget: budget{actions: maxActions, bytes: maxKeptBytes}, tabs: make(chan struct{}, maxTabs)}
	p.handler = p.routes()
	return p
}

func (p *page) routes() http.Handler {
	files, _ := fs.Sub(web, "web") // fails only for a malformed name
	mux := http.NewServeMux()
	mux.Handle("GET /", http.FileServerFS(files))
	mux.HandleFunc("GET /live", p.live)
	mux.HandleFunc("GET /files/{message}/{index}", p.download)
	mux.Handle("POST /say", action(p.say))
	mux.Handle("POST /press", action(p.press))
	return mux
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
