package config

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"symadmin/podapi"
)

const endless = -1

// readConnection reads the keys that come from Symphony's BDK.
func readConnection(root *section, cfg *Config) {
	cfg.Pod, cfg.Agent, cfg.KeyManager = readEndpoints(root)
	cfg.Bot = readBot(root.get("bot"))

	store := root.get("ssl").section().get("trustStore").section()
	path := store.get("path")
	cfg.TrustStore = TrustStore{Path: path.file(), Password: store.get("password").secret()}
	if cfg.TrustStore.Path == "" && cfg.TrustStore.Password != "" {
		path.fail("is required beside a password")
	}

	cfg.Retry = readRetry(root.get("retry"), 10)
	feed := root.get("datafeed").section()
	parsed(feed.get("version"), "", feedVersion)
	cfg.FeedRetry = readRetry(feed.get("retry"), endless)

	feed.ignore("idFilePath", "tag", "includeInvisible")
	root.ignore("app", "datahose", "commonJwt", "sessionAuth")
}

func feedVersion(s string) (string, error) {
	if strings.EqualFold(s, "v1") {
		return "", errors.New("datafeed v1 is not supported, as Symphony has retired it: use v2, or remove the key")
	}
	return oneOf("v2")(s)
}

func readRetry(v value, attempts int) podapi.Retry {
	s := v.section()
	retry := podapi.Retry{
		MaxAttempts: parsed(s.get("maxAttempts"), attempts, maxAttempts),
		Initial:     parsed(s.get("initialIntervalMillis"), 500*time.Millisecond, milliseconds),
		Multiplier:  parsed(s.get("multiplier"), 2, multiplier),
		Max:         parsed(s.get("maxIntervalMillis"), 5*time.Minute, milliseconds),
	}
	retry.Initial = min(retry.Initial, retry.Max)
	return retry
}

func maxAttempts(s string) (int, error) {
	n, err := wholeNumber(endless, math.MaxInt32)(s)
	if err != nil || n == 0 {
		return 0, fmt.Errorf("%s must be 1 or more, or -1 for endless", quote(s))
	}
	return n, nil
}

func multiplier(s string) (float64, error) {
	n, err := positiveNumber(s)
	if err != nil || n < 1 {
		return 0, fmt.Errorf("%s must be a number, 1 or more", quote(s))
	}
	return n, nil
}
