package check

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"sync"

	"symadmin/internal/connect"
	"symadmin/podapi"
)

const cureForAgent = "check agent.host, agent.port and agent.context, or those of its nodes"

func (c *checker) reachAgents(ctx context.Context) []contact {
	contacts := make([]contact, len(c.cfg.Agents()))
	var tries sync.WaitGroup
	for i := range contacts {
		tries.Go(func() {
			contacts[i] = reach(ctx, func(ctx context.Context) error { return c.conn.KnockOnAgent(ctx, i) })
		})
	}
	tries.Wait()
	return contacts
}

// reportAgents reports the way to each agent, and returns the best. While one works, the bot does.
func (c *checker) reportAgents(contacts []contact) contact {
	works := func(agent contact) bool { return agent.err == nil || errors.Is(agent.err, connect.ErrNoAgentNamed) }
	working := slices.IndexFunc(contacts, works)
	for i, agent := range contacts {
		address := c.cfg.Agents()[i].URL
		way := agent.connectionResult(agentTLS, address)
		if working >= 0 {
			way = soften(way, Warn, "the bot uses another node, but ")
		}
		if c.Report(way); working >= 0 && way.Status == Pass && agent.err != nil {
			c.say(Warn, agentInfo, "%s: %s", address, explain(agent.err, "the bot does without meanwhile"))
		}
	}
	if working >= 0 {
		return contact{connection: contacts[working].connection}
	}
	return contacts[max(slices.IndexFunc(contacts, func(agent contact) bool { return agent.connection != "" }), 0)]
}

func (c *checker) checkAgent(ctx context.Context, knock contact) {
	if knock.connection == "" {
		c.skip(agentInfo, "there is no connection")
		return
	}
	if c.blocked(agentInfo) {
		return
	}
	found, err := "", knock.err
	if err == nil || podapi.StatusOf(err) == http.StatusNotFound {
		err = withTimeout(ctx, func(ctx context.Context) error {
			version, err := c.conn.Pod.AgentVersion(ctx)
			found = "version " + version
			if podapi.StatusOf(err)/100 == 4 {
				// A gateway may pass only the paths that bots use.
				found = "it answers, but does not tell its version"
			} else if err != nil {
				return err
			}
			// The version takes no token. Listing feeds does, and leaves them untouched.
			_, err = c.conn.Pod.Feeds(ctx)
			return err
		})
	}
	if status := podapi.StatusOf(err); status == http.StatusUnauthorized || status == http.StatusForbidden {
		c.say(Fail, agentInfo, "%s", explain(err, "it does not let the bot list its datafeeds, and may be another pod's agent: "+cureForAgent))
		return
	}
	if err != nil {
		c.say(Fail, agentInfo, "%s", explain(err, cureForAgent))
		return
	}
	c.say(Pass, agentInfo, "%s", found)
}
