package command

import (
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// Patience is how long a test waits for what should happen at once. It is
// generous, since it is there to catch a hang and not to measure.
const Patience = 45 * time.Second

// Secret is what processes have as PGSEEK_SECRET unless told otherwise.
const Secret = "a secret of at least thirty-two bytes"

// Env holds NAME=value pairs to add to a process's environment.
type Env []string

// Process is a run of the command. It is killed when its test ends.
type Process struct {
	// URL is where a server said that it listens.
	URL string

	t              testing.TB
	cmd            *exec.Cmd
	stdout, stderr output
	exited         chan struct{}
}

type output struct {
	mu   sync.Mutex
	text strings.Builder
}

func (o *output) Write(p []byte) (int, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.Write(p)
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.text.String()
}

// Start starts the command with the given arguments.
func Start(t testing.TB, env Env, args ...string) *Process {
	t.Helper()
	path, err := binary()
	require.NoError(t, err)
	p := &Process{t: t, cmd: exec.Command(path, args...), exited: make(chan struct{})}
	p.cmd.Env = slices.Concat(os.Environ(), Env{"DATABASE_URL=", "PGSEEK_SECRET=" + Secret, "PGSEEK_OTHER_SECRETS=", "GORACE=atexit_sleep_ms=0"}, env)
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	require.NoError(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // Wait reads the status
		close(p.exited)
	}()
	t.Cleanup(func() {
		p.Kill()
		assert.NotContains(t, p.Stderr(), "DATA RACE")
		assert.NotContains(t, p.Stderr(), "panic")
	})
	return p
}

var serving = regexp.MustCompile(`Serving (?:the demo at )?(http://[^\s;]+)[ ;]`)

// Listen starts demo or serve on a free loopback port, and waits until it serves.
func Listen(t testing.TB, env Env, args ...string) *Process {
	t.Helper()
	p := Start(t, env, slices.Concat(args, []string{"--listen", "127.0.0.1:0"})...)
	for deadline := time.After(3 * Patience); ; {
		if found := serving.FindStringSubmatch(p.Stdout()); found != nil {
			p.URL = found[1]
			return p
		}
		select {
		case <-p.exited:
			require.FailNow(t, "the command ended", p.Stderr())
		case <-deadline:
			require.FailNow(t, "the command does not serve", p.Stderr())
		case <-time.After(5 * time.Millisecond):
		}
	}
}

// Stdout returns what the process has printed so far.
func (p *Process) Stdout() string { return p.stdout.String() }

// Stderr returns what the process has logged so far.
func (p *Process) Stderr() string { return p.stderr.String() }

// AwaitLog waits until the process has logged text.
func (p *Process) AwaitLog(text string) {
	p.t.Helper()
	require.EventuallyWithT(p.t, func(c *assert.CollectT) { assert.Contains(c, p.Stderr(), text) }, Patience, 5*time.Millisecond)
}

// PID returns the process's id.
func (p *Process) PID() int { return p.cmd.Process.Pid }

// Signal sends the process a signal.
func (p *Process) Signal(signal os.Signal) {
	p.t.Helper()
	require.NoError(p.t, p.cmd.Process.Signal(signal))
}

// Wait returns the exit status, which is -1 if a signal ended the process.
func (p *Process) Wait() int {
	p.t.Helper()
	select {
	case <-p.exited:
	case <-time.After(Patience):
		require.FailNow(p.t, "the command does not end", p.Stderr())
	}
	return p.cmd.ProcessState.ExitCode()
}

// Stop sends Ctrl-C, and requires a clean exit.
func (p *Process) Stop() {
	p.t.Helper()
	p.Signal(os.Interrupt)
	require.Zero(p.t, p.Wait(), p.Stderr())
}

// Kill sends SIGKILL, and waits for the process to end.
func (p *Process) Kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.exited
}
