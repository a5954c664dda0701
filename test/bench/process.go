package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// process is a running `symadmin run`.
type process struct {
	cmd    *exec.Cmd
	exited chan error
}

// startBot returns once the bot reads the feed, with how long that took.
func (r *rig) startBot() (*process, time.Duration, error) {
	logPath := filepath.Join(r.home, "log")
	log, err := os.Create(logPath)
	if err != nil {
		return nil, 0, err
	}
	defer func() { _ = log.Close() }()
	p := &process{cmd: exec.Command(r.binary, "run"), exited: make(chan error, 1)}
	p.cmd.Dir, p.cmd.Stderr = r.home, log
	select {
	case <-r.reading:
	default:
	}
	began := time.Now()
	if err := p.cmd.Start(); err != nil {
		return nil, 0, err
	}
	go func() { p.exited <- p.cmd.Wait() }()
	select {
	case at := <-r.reading:
		return p, at.Sub(began), nil
	case err := <-p.exited:
		output, _ := os.ReadFile(logPath)
		return nil, 0, fmt.Errorf("the bot exited: %w\n%s", err, output)
	case <-time.After(time.Minute):
		return nil, 0, errors.Join(errors.New("the bot never read the feed"), p.cmd.Process.Kill())
	}
}

func (p *process) stop() error {
	if err := p.cmd.Process.Signal(os.Interrupt); err != nil {
		return err
	}
	return <-p.exited
}

// usage is what the kernel has counted for the process.
type usage struct {
	cpu            time.Duration
	resident, peak float64 // MB
}

func (p *process) usage() (u usage, err error) {
	folder := fmt.Sprintf("/proc/%d/", p.cmd.Process.Pid)
	stat, err := os.ReadFile(folder + "stat")
	if err != nil {
		return u, fmt.Errorf("the benchmark needs Linux: %w", err)
	}
	const userTicks, tick = 13, 10 * time.Millisecond
	var user, system int64
	if _, err := fmt.Sscan(strings.Join(strings.Fields(string(stat))[userTicks:], " "), &user, &system); err != nil {
		return u, err
	}
	u.cpu = time.Duration(user+system) * tick
	status, err := os.ReadFile(folder + "status")
	if err != nil {
		return u, err
	}
	megabytes := func(name string) (float64, error) {
		var kibibytes float64
		_, after, _ := strings.Cut(string(status), name)
		_, err := fmt.Sscan(after, &kibibytes)
		return kibibytes * 1024 / 1e6, err
	}
	if u.resident, err = megabytes("VmRSS:"); err != nil {
		return u, err
	}
	u.peak, err = megabytes("VmHWM:")
	return u, err
}
