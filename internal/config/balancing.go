package config

import (
	"fmt"
	"strings"
)

const maxAgentNodes = 32

// BalancingMode says how the next agent is chosen.
type BalancingMode string

// The modes of agent.loadBalancing.
const (
	RoundRobin BalancingMode = "roundRobin"
	Random     BalancingMode = "random"
	// External takes a node for a load balancer, and asks it for the name of an agent behind it.
	External BalancingMode = "external"
)

// LoadBalancing spreads calls over several agents.
type LoadBalancing struct {
	Mode BalancingMode
	// Sticky keeps one agent until it fails. Otherwise only the datafeed does, and each other call picks anew.
	Sticky bool
	Nodes  []Endpoint // at least one
}

// Agents lists the one agent, or the nodes of several.
func (c *Config) Agents() []Endpoint {
	if c.LoadBalancing != nil {
		return c.LoadBalancing.Nodes
	}
	return []Endpoint{c.Agent}
}

// readAgent returns the one agent, or the first of several together with them all.
func readAgent(s *section, shared link) (Endpoint, *LoadBalancing) {
	agent, v := readLink(s, shared), s.get("loadBalancing")
	if !v.given() {
		return agent.endpoint(), nil
	}
	for _, key := range []string{"scheme", "host", "port", "context"} {
		s.refuse(key, "cannot stand beside agent.loadBalancing: give each of its nodes an address")
	}
	balancing := readLoadBalancing(v.section(), agent)
	if len(balancing.Nodes) == 0 {
		return Endpoint{}, nil
	}
	return balancing.Nodes[0], balancing
}

func readLoadBalancing(s *section, agent link) *LoadBalancing {
	mode, nodes := s.get("mode"), s.get("nodes")
	balancing := &LoadBalancing{Mode: parsed(mode, "", balancingMode), Sticky: parsed(s.get("stickiness"), true, boolean)}
	if balancing.Mode == "" {
		mode.fail("is required: roundRobin, random or external")
	}
	items := nodes.items()
	if len(items) == 0 || len(items) > maxAgentNodes {
		nodes.fail(fmt.Sprintf("must list 1 to %d agents, as in [{host: agent1.acme.example}]", maxAgentNodes))
		return balancing
	}
	// As in the BDK, a node does not inherit the root's host, port or context.
	agent.hostSource, agent.port, agent.context = value{}, 0, ""
	for _, item := range items {
		balancing.Nodes = append(balancing.Nodes, readLink(item.section(), agent).endpoint())
	}
	return balancing
}

func balancingMode(s string) (BalancingMode, error) {
	joined := strings.NewReplacer("_", "", "-", "").Replace(s) // Java's own name is ROUND_ROBIN.
	for _, mode := range []BalancingMode{RoundRobin, Random, External} {
		if strings.EqualFold(joined, string(mode)) {
			return mode, nil
		}
	}
	return "", fmt.Errorf("%s is not known: use roundRobin, random or external", quote(s))
}
