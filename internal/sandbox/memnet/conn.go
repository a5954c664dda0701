package memnet

import (
	"bytes"
	"io"
	"net"
	"os"
	"sync"
	"time"
)

// conn is one end of a connection.
type conn struct{ in, out *pipe }

func (c *conn) Read(b []byte) (int, error)  { return c.in.read(b) }
func (c *conn) Write(b []byte) (int, error) { return c.out.write(b) }
func (c *conn) LocalAddr() net.Addr         { return address{} }
func (c *conn) RemoteAddr() net.Addr        { return address{} }

func (c *conn) Close() error {
	c.in.update(func() { c.in.readerClosed = true })
	c.out.update(func() { c.out.writerClosed = true })
	return nil
}

func (c *conn) SetDeadline(t time.Time) error {
	if err := c.SetReadDeadline(t); err != nil {
		return err
	}
	return c.SetWriteDeadline(t)
}

func (c *conn) SetReadDeadline(t time.Time) error {
	c.in.update(func() { c.in.readDeadline = t })
	return nil
}

func (c *conn) SetWriteDeadline(t time.Time) error {
	c.out.update(func() { c.out.writeDeadline = t })
	return nil
}

// pipe carries bytes one way. Its buffer has no bound, so unlike net.Pipe a
// write never waits for the reader.
type pipe struct {
	mu                          sync.Mutex
	buffer                      bytes.Buffer
	readerClosed, writerClosed  bool
	readDeadline, writeDeadline time.Time
	changed                     chan struct{} // closed and replaced on every change
}

func newPipe() *pipe { return &pipe{changed: make(chan struct{})} }

func (p *pipe) update(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change()
	close(p.changed)
	p.changed = make(chan struct{})
}

func (p *pipe) write(b []byte) (n int, err error) {
	p.update(func() {
		switch {
		case p.writerClosed:
			err = net.ErrClosed
		case passed(p.writeDeadline):
			err = os.ErrDeadlineExceeded
		case p.readerClosed:
			err = io.ErrClosedPipe
		default:
			n, err = p.buffer.Write(b)
		}
	})
	return n, err
}

func (p *pipe) read(b []byte) (int, error) {
	for {
		p.mu.Lock()
		n, err := p.readBuffered(b)
		changed, deadline := p.changed, p.readDeadline
		p.mu.Unlock()
		if n > 0 || err != nil || len(b) == 0 {
			return n, err
		}
		await(changed, deadline)
	}
}

func (p *pipe) readBuffered(b []byte) (int, error) {
	switch {
	case p.readerClosed:
		return 0, net.ErrClosed
	case passed(p.readDeadline):
		return 0, os.ErrDeadlineExceeded
	case p.buffer.Len() > 0:
		return p.buffer.Read(b)
	case p.writerClosed:
		return 0, io.EOF
	}
	return 0, nil
}

func await(changed <-chan struct{}, deadline time.Time) {
	if deadline.IsZero() {
		<-changed
		return
	}
	timer := time.NewTimer(time.Until(deadline))
	defer timer.Stop()
	select {
	case <-changed:
	case <-timer.C:
	}
}

func passed(deadline time.Time) bool {
	return !deadline.IsZero() && !time.Now().Before(deadline)
}
