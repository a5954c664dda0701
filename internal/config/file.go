package config

import (
	"fmt"
	"io"
	"os"
)

// maxFileSize bounds the config and the key, so that a wrong path cannot fill memory.
const (
	maxFileSize     = 1 << 20
	maxFileSizeText = "1 MiB"
)

func readFile(path string) ([]byte, error) {
	file, err := os.Open(path) //nolint:gosec // The operator chooses the path.
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, err
	}
	if len(data) > maxFileSize {
		return nil, fmt.Errorf("%s is larger than %s", path, maxFileSizeText)
	}
	return data, nil
}
