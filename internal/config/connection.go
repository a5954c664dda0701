package config

import (
	"fmt"
	"math"
	"time"
	"unicode/utf8"

	"symadmin/podapi"
)

const (
	endless          = -1
	maxFeedTagLength = 100
)

// readConnection reads the keys that come from Symphony's BDK.
func readConnection(root *section, cfg *Config) {
	cfg.Bot = readBot(root.get("bot"))
	readEndpoints(root, cfg)
	cfg.TrustStore = readTrustStore(root.get("ssl").section())

	cfg.Retry = readRetry(root.get("retry"), 10)
	feed := root.get("datafeed").section()
	cfg.AsksForFeedV1 = parsed(feed.get("version"), "", oneOf("v2", "v1")) == "v1"
	cfg.FeedTag = parsed(feed.get("tag"), "", feedTag)
	cfg.FeedRetry = readRetry(feed.get("retry"), endless)

	feed.ignore("idFilePath", "includeInvisible", "reuseDatafeedId")
	root.refuse("bdk", "is how Spring Boot nests the BDK's keys: move what it holds to the top level")
	root.ignore("_version", "app", "commonJwt", "datahose", "extensions", "manifest")
}

// nestedOrFlat reads a key that older BDKs spell flat, as privateKeyPath for privateKey.path.
func nestedOrFlat(nested, flat value) value {
	if !flat.given() {
		return nested
	}
	if nested.given() {
		flat.fail("says the same as " + nested.path + ": keep one")
	}
	return flat
}

func readTrustStore(ssl *section) TrustStore {
	s := ssl.get("trustStore").section()
	path := nestedOrFlat(s.get("path"), ssl.get("trustStorePath"))
	store := TrustStore{Path: path.file(), Password: nestedOrFlat(s.get("password"), ssl.get("trustStorePassword")).secret()}
	if store.Path == "" && store.Password != "" {
		path.fail("is required beside a password")
	}
	return store
}

func feedTag(s string) (string, error) {
	if utf8.RuneCountInString(s) > maxFeedTagLength {
		return "", fmt.Errorf("is longer than the %d characters that Symphony allows: shorten it", maxFeedTagLength)
	}
	return s, nil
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
