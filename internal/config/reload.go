package config

import (
	"maps"
	"slices"

	"go.yaml.in/yaml/v3"
)

// File is the config file of a running bot.
type File struct {
	path string
	// started has the value of each key outside the policy, as it was at start-up.
	started map[string]string
}

// Open is Load for a config that may be read again.
func Open(path string) (*File, *Config, error) {
	read, err := load(path, parseWithValues)
	if err != nil {
		return nil, nil, err
	}
	return &File{path: path, started: read.values}, read.config, nil
}

// Reload reads the file again. needRestart names the keys outside the policy that have changed since Open.
func (f *File) Reload() (cfg *Config, needRestart []string, err error) {
	read, err := load(f.path, parseWithValues)
	if err != nil {
		return nil, nil, err
	}
	keys := maps.Clone(f.started)
	maps.Copy(keys, read.values)
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		if f.started[key] != read.values[key] {
			needRestart = append(needRestart, key)
		}
	}
	return read.config, needRestart, nil
}

type configWithValues struct {
	config *Config
	values map[string]string
}

func parseWithValues(data []byte, dir string) (configWithValues, error) {
	cfg, err := Parse(data, dir)
	if err != nil {
		return configWithValues{}, err
	}
	root, err := openRoot(data, dir)
	if err != nil {
		return configWithValues{}, err
	}
	values := map[string]string{}
	for _, e := range root.entries {
		if e.key != "policy" {
			flatten(e.value, e.path, values, 0)
		}
	}
	return configWithValues{cfg, values}, nil
}

// flatten adds each value below v under its key, such as "limits.bulkRows". A list's items share their key.
func flatten(v value, key string, values map[string]string, depth int) {
	switch {
	case depth > maxNesting: // an anchor can hold itself
	case v.is(yaml.MappingNode):
		for _, e := range v.entries() {
			flatten(e.value, key+"."+e.key, values, depth+1)
		}
	case v.is(yaml.SequenceNode):
		for _, item := range v.items() {
			flatten(item, key, values, depth+1)
		}
	case v.given():
		values[key] += v.node.Value + "\n"
	}
}
